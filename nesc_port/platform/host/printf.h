/* Wire PrintfC and SerialStartC to print in packets, or SerialPrintfC to print bare bytes. */
#ifndef PRINTF_H
#define PRINTF_H

#include <stdio.h>

#include "message.h"

#ifndef PRINTF_BUFFER_SIZE
#define PRINTF_BUFFER_SIZE 250
#endif
#ifndef PRINTF_MSG_LENGTH
#define PRINTF_MSG_LENGTH 28
#endif

enum { AM_PRINTF_MSG = 100 };

/* Zeros follow the text. */
typedef nx_struct printf_msg { nx_uint8_t buffer[PRINTF_MSG_LENGTH]; } printf_msg_t;

int printfflush();

#endif
