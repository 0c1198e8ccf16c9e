/* One source of the interrupt controller. Its handler must clear the cause. */
interface Interrupt {
    command void enable();
    async event void fired();
}
