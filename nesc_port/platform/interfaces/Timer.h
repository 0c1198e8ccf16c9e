#ifndef TIMER_H
#define TIMER_H

/* 1,000 ticks a second, as on the Imote2. Most other TinyOS platforms count 1,024. */
typedef struct { int unused; } TMilli;
typedef struct { int unused; } T32khz;
typedef struct { int unused; } TMicro;
typedef struct { int unused; } TSecond;

#endif
