generic module PoolC(typedef item_t, uint8_t capacity) {
    provides interface Pool<item_t>;
}
implementation {
    item_t items[capacity];
    /* What comes back may be another buffer than went out, as when Receive swaps them. */
    item_t *returned[capacity];
    uint8_t used, waiting;

    command bool Pool.empty() { return call Pool.size() == 0; }
    command uint8_t Pool.size() { return capacity - used + waiting; }
    command uint8_t Pool.maxSize() { return capacity; }

    command item_t *Pool.get() {
        if (used < capacity) return &items[used++];
        return waiting ? returned[--waiting] : NULL;
    }

    command error_t Pool.put(item_t *item) {
        if (waiting == used) return FAIL;
        returned[waiting++] = item;
        return SUCCESS;
    }
}
