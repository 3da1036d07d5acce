package matfile

import (
	"strings"

	"sinkscope/ui/internal/lazy"
)

var separatorLine = lazy.Regexp(`^"?(?i:sep)=([,;|\t :])"?[,;\t]*\r?\n`)

// cutSeparatorLine takes off Excel's "sep=;" line. The separator is 0 without one.
func cutSeparatorLine(text string) (rest string, separator byte) {
	match := separatorLine().FindStringSubmatch(text[:min(len(text), 1024)])
	if match == nil {
		return text, 0
	}
	return text[len(match[0]):], match[1][0]
}

// findSeparator tries each separator on the start of the text, those least
// likely to be part of a cell first. It takes the first that sets the numbers
// free, or else the one that frees most.
func findSeparator(text string) (byte, error) {
	sample := sampleOf(text)
	best, most := byte(noSeparator), 0
	for _, separator := range []byte{'\t', ';', '|', ',', spaces} {
		if !strings.Contains(sample, string(separator)) && (separator != spaces || !strings.Contains(sample, "\t")) {
			continue
		}
		g, err := newGrid(sample, 1, separator)
		if err != nil {
			return 0, err
		}
		switch trial := g.judgeSeparator(); {
		case !trial.splits:
		case trial.clean:
			return separator, nil
		case trial.digitsFreed > most:
			best, most = separator, trial.digitsFreed
		}
	}
	return best, nil
}

// sampleOf returns enough whole lines to get well past titles and comments.
func sampleOf(text string) string {
	const fewLines, manyLines, enoughBytes = 8, 200, 1 << 16
	lines, size := 0, 0
	for line := range strings.Lines(text) {
		size += len(line)
		if line = strings.TrimSpace(line); !isDecoration(line) && !isComment(line) {
			lines++
		}
		if lines == manyLines || lines >= fewLines && size > enoughBytes {
			break
		}
	}
	return text[:size]
}

type separatorTrial struct {
	splits      bool // the rows with numbers have several fields
	clean       bool // few of those still hold numbers stuck together
	digitsFreed int
}

// stuck matches what a wrong separator leaves of a line.
var stuck = lazy.Regexp(strings.Join([]string{
	`^[-+.\d][-+.,\deE]*(?:[\s;|]+|,\s*)[-+.,\deE\s;|]*\d$`, // 5 2, or 5;2
	`(?:^|,)[-+]?[\d.]+,[-+]?[\d.]+(?:,|$)`,                 // Ana,1,2
	`[;\t][-+]?\d`,                                          // Ana;1
	`\d[,;]$|^[,;]\s*[-+.\d]`,                               // 1, as a comma and a tab leave it
	`^".*"[\s,;]+[-+.\d]`,                                   // "Ana" 1
}, "|"))

func (g *grid) judgeSeparator() separatorTrial {
	var trial separatorTrial
	var split, whole, jumbled int
	for _, r := range g.rows {
		t, isJumbled := tallyOf(g.cellsOf(r)), false
		for j, field := range g.fields(r) {
			if c := g.cellsOf(r)[j]; c.isNumber() {
				trial.digitsFreed += len(field)
			} else if !c.quoted && !isJumbled {
				isJumbled = stuck().MatchString(field)
			}
		}
		switch {
		case r.width > 1 && t.meant() > 0:
			split++
			trial.splits = trial.splits || t.numbers() > 1 && t[word] == 0
		case r.width == 1 && strings.ContainsFunc(g.lineOf(r), isDigit):
			whole++
		}
		if isJumbled {
			jumbled++
		}
	}
	trial.splits = trial.splits || split > whole
	trial.clean = 2*jumbled < split
	return trial
}
