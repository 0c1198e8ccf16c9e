/* Applications name these before they include AM.h. */
#ifndef AM_TYPES_H
#define AM_TYPES_H

typedef uint16_t am_addr_t;
typedef uint8_t am_id_t;
typedef uint8_t am_group_t;
typedef nx_uint16_t nx_am_addr_t;
typedef nx_uint8_t nx_am_id_t;
typedef nx_uint8_t nx_am_group_t;

#endif
