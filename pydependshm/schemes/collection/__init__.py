"""What cSHM, SPEM and NFMC share: sampling on time, and carrying bulk data to the base station.

They locate damage with DependSHM's code, and compute at its costs and clock level; the base station
is free. In the set-up each mote listens until it has its timetable and references, but one that is
not reached takes part all the same. They sleep for any time with no reset, and pay to keep their
memory.

- Frames carry 109 bytes behind a 5-byte header, back to back, with ACKs and up to 40 retries; 12
  for a parent that has not yet answered.
- Routes take the fewest hops, by DependSHM's rules for links and power, and then the least load.
- Each link has a slot sized for all that it carries. Links out of each other's range share the
  time, and spare time widens the slots up to sixteenfold. A period too short for them is refused.
- Both ends turn off at the last frame, or after 0.3 s of silence.
- Each mote has up to three spare parents, which listen for 35 ms in each of two further sweeps.

Relays hold a round's data whole, at no cost, which for SPEM assumes the Imote2's SDRAM. Data that
has not arrived when the round ends is dropped, and its sensor is `missing`. That can happen to live
motes when many relays near each other are dead.
"""
