package chart

import (
	"slices"
	"strings"
)

// junctions lists the box characters by their arms, each absent (0), thin (1) or
// heavy (2): the index is up + 3·right + 9·down + 27·left.
var junctions = []rune(" ╵╹╶└┖╺┕┗╷│╿┌├┞┍┝┡╻╽┃┎┟┠┏┢┣╴┘┚─┴┸╼┶┺┐┤┦┬┼╀┮┾╄┒┧┨┰╁╂┲╆╊╸┙┛╾┵┹━┷┻┑┥┩┭┽╃┯┿╇┓┪┫┱╅╉┳╈╋")

var squareCorners = strings.NewReplacer("╭", "┌", "╮", "┐", "╰", "└", "╯", "┘")

func arms(char rune) int {
	return slices.Index(junctions, []rune(squareCorners.Replace(string(char)))[0])
}

// junction returns over, with those arms of under that it lacks, so that a line
// that passes behind another stays in one piece.
func junction(over, under rune) rune {
	if under == ' ' {
		return over
	}
	top, bottom := arms(over), arms(under)
	if top < 0 || bottom < 0 {
		return over
	}
	both := top
	for place := 1; place < len(junctions); place *= 3 {
		if top/place%3 == 0 {
			both += bottom / place % 3 * place
		}
	}
	if both == top {
		return over
	}
	return junctions[both]
}
