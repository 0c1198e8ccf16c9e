"""Whether the structure has changed, where, and what could have been seen.

**The residual** holds each mode's shift of frequency and change of shape. The shapes' covariance is
learnt from the spectral lines within healthy rounds, widened to what whole rounds showed, and given
a floor of 0.3 % for how real shapes wander. It grows with a round's own noise and missing sensors.

**Detection.** Three tests share the rate of false alarms: for a loss in any one part, for a shift
of any run of neighbouring modes, and for any change of the shapes.

**Location.** Up to four losses are fitted in turn. For the likeliest parts the modes are solved
afresh, so large losses are not linearised. The model's own error is added to the covariance, and
the likelihood is Student's, so that one wrong mode cannot decide. A place, a side or a part is
named if its chance reaches 0.9; otherwise its group is, or the verdict is `changed`.

**Without a model** a surrogate is sketched through the layout, and its stiffnesses are fitted to
the measured modes. It is a bar with rigid cross-sections that only shears, or one whose edges also
bend, taper, hang from cables or bear on an arch; or it is a plate, for three rows of sensors or
more. If no bar has the measured frequencies to within 6 %, three compete. Sensors that measure
along the axis add a part for each chord between them. The measured modes then replace the
surrogate's own, so no material or section is needed.

**Sensors' faults** are rival explanations: a gain, a turn, a resonant mount, or no signal. One is
accepted if it explains its own channels, in more than one mode, and better than any loss does.
A gain at a damaged place is not believed, since the damage may be all that it shows.
"""
