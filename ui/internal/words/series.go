package words

import "sinkscope/solver/advice"

// Alternative returns text that says how the running time of the best recommendation compares with that of the
// current loop. Where possible, the text also offers a smaller edit that changes only the number of iterations.
// Call Alternative only if c.Best() is not nil.
func (c Adviser) Alternative() string {
	best := *c.Best()
	var smallest string
	if same := c.SameLoop(); same != nil && best.Change != advice.ChangeIters {
		smallest = "For a smaller edit, keep your loop and " + c.Change(same.WithMargin()) + "."
	}
	return Join(c.timeSentence(best), smallest)
}
