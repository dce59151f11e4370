"""When two temperatures count as the same. Each figure, in kelvin, answers one question."""

# Were the tests set to the same temperature? A rig holds its setting this closely, so the tests
# form one group, and the group's law holds at that temperature as it is.
SAME_SETTING = 3.0

# Are two steps of one test at the same temperature? A step still warms or cools after the last.
SAME_STEP = 4.0

# Was the temperature varied on purpose? Over a smaller range, a fit is not checked for its effect.
NOT_VARIED = 7.0

# Are these two levels of a series, by which a draft should group its tests?
TWO_LEVELS = 8.0

# Does a result at the one temperature stand for the other, as a repeat or in service? This is
# wider, since a room's temperature drifts without anybody setting it.
SAME_CONDITIONS = 10.0

# May groups of different materials or oils be ranked together? This is wider still, since the
# logged temperature includes the heat of each group's own friction.
COMPARABLE = 25.0
