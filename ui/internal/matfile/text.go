package matfile

// readText reads the raw bytes of a text file, which is either a Matrix Market file or a table.
func readText(raw string, opts Options) (*Array, error) {
	text, notices, err := decodeText(raw)
	if err != nil {
		return nil, err
	}
	read := readDelimited
	if isMatrixMarket(text) {
		read = readMatrixMarket
	}
	array, err := read(text, opts)
	if err != nil {
		return nil, err
	}
	array.Notices = append(notices, array.Notices...)
	return array, nil
}

// readDelimited reads a table whose fields are separated by commas, semicolons, tabs, bars or spaces.
func readDelimited(text string, opts Options) (*Array, error) {
	g, isDeclared, err := splitText(text)
	if err != nil {
		return nil, err
	}
	if !isDeclared {
		if pairs := g.findCommaPairs(); pairs != nil {
			return pairs.read(opts)
		}
	}
	return readTable(g, opts)
}

// splitText cuts text into a grid. It also reports whether the text declared its separator in a line
// such as "sep=;". Without such a line the separator is detected.
func splitText(text string) (g *grid, isDeclared bool, err error) {
	if rest, separator, found := cutSeparatorLine(text); found {
		const firstLine = 2
		g, err = newGrid(rest, firstLine, separator)
		return g, true, err
	}
	separator, err := detectSeparator(text)
	if err != nil {
		return nil, false, err
	}
	g, err = newGrid(text, 1, separator)
	return g, false, err
}
