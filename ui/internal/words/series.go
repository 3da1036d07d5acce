package words

import "sinkscope/solver/advice"

// Alternative says what the best option costs, and what the user can do instead by changing only a count.
// There must be an option.
func (c Adviser) Alternative() string {
	best := *c.Best()
	var smallest string
	if same := c.SameLoop(); same != nil && best.Change != advice.ChangeIters {
		smallest = "For a smaller edit, keep your loop and " + c.Change(same.WithMargin()) + "."
	}
	return Join(c.timeSentence(best), smallest)
}
