package tensor

// Reverse mode needs the matrix of every step of a loop that rewrites its matrix. To save memory, the loop may forget
// most of those matrices. An operation that reads a forgotten matrix computes each row again, from the last matrix
// that was kept. So forgetting a run of k matrices costs about k/2 vector passes for each later read.

// Forget frees the values of a matrix that is the recorded result of an elementwise operation. It does nothing to any
// other tensor. The graph's operations can still read a forgotten tensor, but its Value is nil.
func (g *Graph) Forget(t *Tensor) {
	if t.origin != nil {
		g.store.release(t.Value)
		t.Value = nil
	}
}

// Pin makes Forget leave a tensor alone. The tensor must not have been forgotten.
func (t *Tensor) Pin() { t.origin = nil }
