"""Text as instruments, spreadsheets and people save it.

That includes LabVIEW LVM, Campbell TOA5, HBM catman, Xsens and phone apps.

- **Encoding.** UTF-8, UTF-16 or UTF-32, with any line end. Other bytes are taken as Windows-1252,
  which can garble names but not numbers.
- **Separators.** Comma, semicolon, tab, bar or spaces; quotes; trailing separators.
- **Numbers.** Decimal point or comma, thousands separators, Fortran `D` exponents. A `1,234` that
  its column does not explain is an error.
- **Title blocks** of up to 1,000 lines give the rate, start, zone, unit and names in lines such as
  `Start time: 2024-05-01 10:00`, `UNITS = g` or `Columns: t, U, N`. Only a start with a fraction of
  a second aligns files. Calibration numbers straight above the samples are read as a sample.
- **Other lines.** Comments, repeated headings, footers and blank lines are passed over. A different
  heading after a blank line starts another table, which is not read.
- **Empty rows.** One or two are spacing. Three or more between samples are missing samples.
- **Ragged rows.** One with too few cells is missing as a whole, unless the rows around it stop
  there too. One with too many numbers is an error.
- **A column that names each row's sensor** gives channels such as `node1.x`, each sensor on its own
  time stamps. The table is held in memory.
- **Columns filled in on different rows** are each read on their own clock.
- **Text with no clock** is an error if its lines run on into one another, or if its title states
  another number of samples. `--format wrapped` or `--format text` settles it. A wrapped signal that
  is close to white noise shows only by its stated count.
"""

from pydependshm.recordings.formats.text.decoding import decode, read_text

__all__ = ["decode", "read_text"]
