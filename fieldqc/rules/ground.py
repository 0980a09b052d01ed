"""What a stretch of a planned line can be, in the words of the `ground` view."""

# What a pass did there.
PRIME = "prime"  # the first good data
RESHOT = "reshoot"  # good data, where an earlier pass had some too
SCRATCHED = "scratched"  # sailed, and condemned or not recorded
UNSHOT = "without shots"  # sailed by a pass that recorded nothing
WORKED = PRIME, RESHOT, SCRATCHED, UNSHOT

# What has no good data. With the prime, these make up the plan.
OWED = "owed"  # a pass should have shot it
TO_GO = "to go"  # nobody has tried yet
WAIVED = "waived"  # too short to go back for, or accepted as it is
PLAN = PRIME, OWED, TO_GO, WAIVED
