package words

import "sinkscope/solver/advice"

// SeriesRemedy follows a goal, such as "To save time", with the best option and with what that costs.
// There must be an option.
func (c Adviser) SeriesRemedy(goal string) string {
	best := *c.Best()
	instruction := goal + ", " + c.Change(best.WithMargin()) + "."
	var sameLoop string
	if same := c.SameLoop(); same != nil && best.Change != advice.ChangeIters && !c.Met() {
		sameLoop = "The smallest edit is to " + c.Change(same.WithMargin()) + "."
	}
	return Join(instruction, c.timeSentence(best), sameLoop)
}
