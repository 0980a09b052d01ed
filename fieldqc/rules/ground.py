"""What a stretch of a planned line can be, in the words of the `ground` view."""

# What a pass did there.
PRIME = "prime"  # the first good data
RESHOT = "reshoot"  # good data, where an earlier pass had some too
SCRATCHED = "scratched"  # sailed, and condemned or not recorded
UNSHOT = "without shots"  # sailed by a pass that recorded nothing
SHORT = "short of fold"  # good shots in 3D, after which the bins still lacked fold
WORKED = PRIME, RESHOT, SHORT, SCRATCHED, UNSHOT

# What has no good data. With the prime, these make up the plan.
OUTSTANDING = "outstanding"  # a pass should have shot it
TO_GO = "to go"  # nobody has tried yet
WAIVED = "waived"  # too short to go back for, or accepted as it is
PLAN = PRIME, OUTSTANDING, TO_GO, WAIVED

# What a 3D bin can be. One that is short in several offset ranges takes the last of these that applies.
FULL = "full"  # it has the contract's minimum fold in every range
BIN_STATES = FULL, WAIVED, TO_GO, OUTSTANDING
