"""The PC beside a base station: it reads packets, keeps a log and judges the rounds."""
