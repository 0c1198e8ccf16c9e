/* Code and constants run from the flash, of which the first megabyte is cached. */
MEMORY
{
    flash (rx) : ORIGIN = 0, LENGTH = 1M
    sram (rw) : ORIGIN = 0x5c000000, LENGTH = 256K
}

ENTRY(imote2_vectors)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.*) } > flash
    .rodata : { *(.rodata .rodata.*) } > flash
    .data : { *(.data .data.*) } > sram AT > flash
    .page_table : { *(.page_table) } > flash
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) } > sram AT > sram
    /* Start-up leaves these as it finds them. */
    .noinit (NOLOAD) : { *(.noinit) } > sram
    .interrupt_stack (NOLOAD) : ALIGN(8) { . += 512; imote2_interrupt_stack_top = .; } > sram
    /DISCARD/ : { *(.ARM.exidx*) }
}

imote2_data = ADDR(.data);
imote2_data_in_flash = LOADADDR(.data);
imote2_data_bytes = SIZEOF(.data);
imote2_zeroed = ADDR(.bss);
imote2_zeroed_bytes = SIZEOF(.bss);
imote2_stack_top = ORIGIN(sram) + LENGTH(sram);
