"""The daily report, the line log and the summary: each is one `Document`, set as HTML, PDF and text."""
