#ifndef LIS3L02DQ_H
#define LIS3L02DQ_H

/* Of the chip's registers, the emulator knows only this bit. The odd spelling is TinyOS's. */
enum { LIS3L02DQ_CTRL_REG2 = 0x21, LIS3L01DQ_CTRL_REG2_DRDY = 4 };

#endif
