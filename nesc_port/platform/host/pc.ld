/* Tells the emulator which memory a reset sets up afresh, and which it leaves alone. */
SECTIONS
{
    .noinit (NOLOAD) : { host_kept = .; *(.noinit) host_memory_end = .; }
    host_variables = ADDR(.data);
}
INSERT AFTER .bss;
