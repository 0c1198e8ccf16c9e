#ifndef IM2SB_H
#define IM2SB_H

enum { GPIO_LIS3L02DQ_RDY_INT = 96 };

#endif
