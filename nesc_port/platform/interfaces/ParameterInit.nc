interface ParameterInit<value_t> {
    command error_t init(value_t value);
}
