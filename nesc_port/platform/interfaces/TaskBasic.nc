/* The compiler turns `post` and `task` into these. */
interface TaskBasic {
    async command error_t postTask();
    event void runTask();
}
