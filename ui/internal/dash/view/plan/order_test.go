package plan

import (
	"slices"
	"testing"
)

func TestPaddingGoesToTheEndOfASortedMap(t *testing.T) {
	order := []int{2, 4, 0, 1, 3}
	movePaddingLast(order, []bool{false, true, false, false, true})
	if want := []int{2, 0, 3, 4, 1}; !slices.Equal(order, want) {
		t.Errorf("got %v, want %v", order, want)
	}
}
