package words

import "sinkscope/solver/advice"

// Alternative returns text that compares the running time of the best recommendation with the time of the user's
// current loop. Where possible, the text also offers a smaller edit that changes only the number of iterations.
// c.Best() must not be nil.
func (c Adviser) Alternative() string {
	best := *c.Best()
	var smallest string
	if same := c.SameLoop(); same != nil && best.Change != advice.ChangeIters {
		smallest = "For a smaller edit, keep your loop and " + c.Change(same.WithMargin()) + "."
	}
	return Join(c.timeSentence(best), smallest)
}
