generic module QueueC(typedef item_t, uint8_t capacity) {
    provides interface Queue<item_t>;
}
implementation {
    item_t items[capacity];
    uint8_t first, count;

    command bool Queue.empty() { return count == 0; }
    command bool Queue.full() { return count == capacity; }
    command uint8_t Queue.size() { return count; }
    command uint8_t Queue.maxSize() { return capacity; }
    command item_t Queue.head() { return items[first]; }
    command item_t Queue.element(uint8_t place) { return items[(first + place) % capacity]; }

    command item_t Queue.dequeue() {
        uint8_t taken = first;
        if (count) {
            first = (first + 1) % capacity;
            count--;
        }
        return items[taken];
    }

    command error_t Queue.enqueue(item_t item) {
        if (count == capacity) return FAIL;
        items[(first + count++) % capacity] = item;
        return SUCCESS;
    }
}
