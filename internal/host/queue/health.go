package queue

import "sync/atomic"

// Health is whether a consumer is getting rid of its items. The consumer sets it,
// and anyone may read it.
type Health struct {
	Changed func(error) // is told of the first failure, and with nil of the recovery

	err atomic.Pointer[error]
}

// Set notes a failure, or with nil a success.
func (h *Health) Set(err error) {
	was := h.Err()
	h.err.Store(&err)
	if (was == nil) != (err == nil) {
		h.Changed(err)
	}
}

// Err returns the latest failure, unless there has been a success since.
func (h *Health) Err() error {
	if err := h.err.Load(); err != nil {
		return *err
	}
	return nil
}
