/* From a reset to main(): the caches, the stacks and the variables. */
    .arm
    .section .vectors, "ax"
    .global imote2_vectors
imote2_vectors:
    b imote2_reset
    b imote2_unexpected             /* an undefined instruction */
    b imote2_unexpected             /* a software interrupt */
    b imote2_unexpected             /* an abort while fetching */
    b imote2_unexpected             /* an abort on data */
    b imote2_unexpected
    b imote2_interrupt
    b imote2_unexpected             /* a fast interrupt */

    .equ MASKED_IRQ_MODE, 0xd2
    .equ MASKED_SUPERVISOR_MODE, 0xd3
    .equ DOMAIN_0_CLIENT, 1
    .equ MMU_CACHES_AND_BRANCH_BUFFER, 0x1805

    .text
    .type imote2_reset, %function
imote2_reset:
    msr cpsr_c, #MASKED_IRQ_MODE
    ldr sp, =imote2_interrupt_stack_top
    msr cpsr_c, #MASKED_SUPERVISOR_MODE
    ldr sp, =imote2_stack_top

    /* The data cache works only through the MMU. */
    ldr r0, =page_table
    mcr p15, 0, r0, c2, c0, 0
    mov r0, #DOMAIN_0_CLIENT
    mcr p15, 0, r0, c3, c0, 0
    mov r0, #0
    mcr p15, 0, r0, c8, c7, 0       /* Forget all translations, */
    mcr p15, 0, r0, c7, c7, 0       /* and all that is cached. */
    mrc p15, 0, r0, c1, c0, 0
    ldr r1, =MMU_CACHES_AND_BRANCH_BUFFER
    orr r0, r0, r1
    mcr p15, 0, r0, c1, c0, 0

    ldr r0, =imote2_data
    ldr r1, =imote2_data_in_flash
    ldr r2, =imote2_data_bytes
    bl memcpy
    ldr r0, =imote2_zeroed
    mov r1, #0
    ldr r2, =imote2_zeroed_bytes
    bl memset
    b main
    .ltorg

/* A debugger finds the mote here. */
    .type imote2_unexpected, %function
imote2_unexpected:
    b .

/* Every megabyte is mapped to itself. Only the code and the SRAM are cached, and write-through, so
 * that a sleep loses nothing. */
    .equ SECTION, 0xc02
    .equ CACHED, 8
    .section .page_table, "a"
    .balign 16384
page_table:
    .set megabyte, 0
    .rept 4096
    .if megabyte == 0 || megabyte == 0x5c0
    .word megabyte << 20 | SECTION | CACHED
    .else
    .word megabyte << 20 | SECTION
    .endif
    .set megabyte, megabyte + 1
    .endr
