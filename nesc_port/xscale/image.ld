/* Code and constants stay in flash, from address 0. Variables go to the 256 KB of SRAM. */
SECTIONS
{
    .text 0 : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .data 0x00800000 : { host_variables = .; *(.data .data.*) }
    .bss : { *(.bss .bss.* COMMON) }
    .noinit (NOLOAD) : { host_kept = .; *(.noinit) host_memory_end = .; }
    /DISCARD/ : { *(.ARM.exidx*) }
}
