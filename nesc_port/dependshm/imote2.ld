/* For a build against TinyOS, beside the platform's own linker script. */
SECTIONS
{
    /* After the zeroed variables, so that start-up leaves it alone. */
    .noinit (NOLOAD) : { *(.noinit) }
    /* Unwinding tables, for which the platform's script has no place. */
    /DISCARD/ : { *(.ARM.exidx*) }
}
INSERT AFTER .bss;
