/* Run-time failures are negative return values. Broken contracts are asserts, which NDEBUG
 * leaves out of the firmware and of the Python extension. */
#ifndef DSH_ERROR_H
#define DSH_ERROR_H

enum dsh_error {
    DSH_OK = 0,
    DSH_ERROR_ARGUMENT = -1, /* a value outside its documented range */
    DSH_ERROR_SPACE = -2,    /* a buffer or workspace is too small */
    DSH_ERROR_NUMERIC = -3,  /* precision was lost, as in a matrix that is not positive */
    DSH_ERROR_FORMAT = -4    /* malformed bytes */
};

#endif
