"""Which columns are accelerometers, their units, and how they match a baseline's.

`--channels` always wins, and a channel that the baseline knows is always read. Any other is left
out, and named in a warning, if:

- its unit, name or SEED code says that it measures something else (`°C`, `GyX`, `SG1`, `EHZ`);
- it holds a few whole numbers under a name such as `accX:valid`, `status` or `table`;
- it runs at a quarter of the others' rate or less;
- it does not vibrate, and is not named like the others;
- it is in volts or counts, or has a doubtful name such as `gx` or `T1`, beside channels known to be
  accelerations.

If nothing would remain, everything is read.

`check` matches channels to the baseline by name, whatever their order, letter case and spacing, and
by position if one side has no names. An absent channel is `missing`. Stated units of acceleration
(g, mg, µg, gal, and m, cm, mm, µm, in or ft per s²) are converted.

These samples are missing: empty cells, `NaN` and its spellings, infinities, values beyond 1e30,
words such as `ERR`, and first rows of zeros from a sensor that then reports gravity. So are
sentinels such as -999, -9999 and -1000000, unless the channel's own values come near them.

A repaired file has the input's channels, in its order and units, then any absent ones. Healthy
values keep every bit. A name such as `=1+1` is written as `'=1+1`, so that a spreadsheet shows it
as text, and reads back as it was.
"""
