package dash

import (
	"strings"
	"testing"
)

// chartRows returns the height of the first chart whose axis is in the left half of an 80-column screen.
func chartRows(screen string) (rows int) {
	for line := range strings.Lines(screen) {
		cells := []rune(line)
		margin := string(cells[min(1, len(cells)):min(10, len(cells))])
		if strings.Contains(margin, "└") {
			break
		}
		if strings.ContainsAny(margin, "│┤") {
			rows++
		}
	}
	return rows
}

func TestChartsHaveRoomInASmallWindow(t *testing.T) {
	d := Drive(t, "--preset layer --n 6 --m 6 --eps 3 --iters 4", 80, 24).settle()
	d.Press("4").Expect("★ recommended", "your loop now", "above 1%", "▲ item")
	if rows := chartRows(d.screen()); rows < 9 {
		t.Errorf("the gradient's chart has %d rows:\n%s", rows, d.screen())
	}
	d.Press("2").Expect("its/digit", "○ limit", "Mode 2")
	if rows := chartRows(d.screen()); rows < 7 {
		t.Errorf("the eigenvalues' chart has %d rows:\n%s", rows, d.screen())
	}
}

func TestTheTableOfOptionsExplainsItsColumns(t *testing.T) {
	const batch = "--preset layer --n 6 --m 6 --eps 3 --iters 4"
	Drive(t, batch, 80, 24).Press("4").Expect("K = iterations, plus a safety margin", "time vs. your loop")
	Drive(t, small, 80, 24).Press("4").Expect("K = iterations, plus a safety margin", "time vs. the first row")
	Drive(t, batch, 120, 36).Press("4").Expect("K is the number of iterations", "Time is a CPU estimate")
}

func TestTheTableOfCountsExplainsItsForecasts(t *testing.T) {
	Drive(t, "--preset paper", 120, 36).settle().Expect("~606", "~ forecast", "– unreachable")
}
