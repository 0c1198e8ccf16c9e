/* Tells the emulator which memory a reset sets up afresh, and which it leaves alone. */
SECTIONS
{
    .noinit (NOLOAD) :
    {
        host_kept = .; *(.noinit) host_memory_end = .;
        . = ALIGN(4096); host_fence = .; . += 4096; /* a page that stops a runaway index */
    }
    host_variables = ADDR(.data);
}
INSERT AFTER .bss;

/* The emulator's own state lies before them both. */
SECTIONS
{
    .host_state : { *(.host_state) }
}
INSERT BEFORE .data;
