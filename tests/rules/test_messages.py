"""The first sentence of a message goes to the client, so it must give no order."""

import ast
import re
from pathlib import Path

import fieldqc.recorder
from fieldqc.rules.messages import parts

ORDER = re.compile(r"[;:] (check|correct|give|look at a|mend|replace|restart|see|set|steer|try|use) ")


def texts(file):
    """Less the docstrings, and the errors that are raised."""
    todo = [ast.parse(file.read_text(encoding="utf-8"))]
    while todo:
        node = todo.pop()
        if isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
        elif isinstance(node, ast.Constant):
            yield str(node.value)
        elif not isinstance(node, ast.Raise) and not is_docstring(node):
            todo += ast.iter_child_nodes(node)


def is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def test_no_order_is_joined_to_a_first_sentence():
    assert ORDER.search(parts("The gyro is stuck; check it. Then wait.").account)
    files = Path(fieldqc.recorder.__file__).parent.rglob("*.py")
    assert [text for file in files for text in texts(file) if ORDER.search(parts(text).account)] == []
