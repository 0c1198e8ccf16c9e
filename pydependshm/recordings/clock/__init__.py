"""When each sample was taken: rates, time stamps, gaps, and files on separate clocks.

A column of times or counts is never a channel, with or without a heading. It may hold seconds down
to nanoseconds, the day numbers of Excel or MATLAB, date-times or times of day, also spread over
several columns. Midnight, stated time zones and overflowing counters are followed. The rate is the
roundest that fits the first 16,384 stamps.

- **No unit.** The one that agrees with `--fs` or the baseline is taken; else the one that gives a
  usual rate, with a warning.
- **Rounded, jittery or coarse stamps.** The rows are taken as evenly spaced.
- **A solver's shorter steps.** The rows are read at its usual step, with a warning.
- **A gap, or a packet counter that skips.** Samples are missing, and a warning names the row.
- **A pause of over 20 s and 500 samples** starts a new recording, as does a run in a TDMS file.
  `read` gives one recording, with NaN between the runs.
- **Summer time.** `--timezone` settles it. Without it, a jump of just one hour, on the hour, on a
  night when clocks change is taken as one, with a warning.
- **A repeated stamp.** A copy of a whole row is dropped and any other row kept, with a warning.
- **Stamps that otherwise go backward, or change their rate,** are an error that names the row.

Times in results and repaired files keep a file's elapsed time. They start at 0 for date-times,
epoch times and microsecond ticks.

A recording's `start_time` comes from its stamps or title, or else from its path, as in
`2024-05-01/0010.csv`, `node1_20240501T001000Z.csv`, `2024/05/01/00/` or `XX.STA..HNZ.D.2024.122`.
The path wins over a title that is 5 minutes off it. A path with only a day gives its midnight. It
has a zone if the stamps, their heading, the title or `--timezone` gives one. A stamp such as
`05/01/2024` gives no date unless later rows or the path tell the day from the month.

A recording whose rate differs from the baseline's by more than 0.2 % is resampled, with a warning.
The filter is a windowed sinc with no delay, flat to 0.46 of the lower rate and 80 dB down from 0.54
of it. Gaps keep their size, and a repaired file keeps its own rate.

Loggers are merged at the instants that their stamps give, averaged over about 2,000 rows, so that
offset and drift are followed and jitter is not. The first accelerometer with the median rate sets
the clock. A logger within 0.04 of a sample of it keeps its values, and the others are interpolated.
Repaired files hold each logger's own values at the nearest tick, unless its rate is more than 5 %
off. Starts and ends up to 10 s apart are trimmed; beyond that a sensor is missing while its file is
silent.
"""
