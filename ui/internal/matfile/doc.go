// Package matfile reads arrays of numbers from text tables, lists of (row, column, value) entries, and Matrix
// Market, NumPy, safetensors and MATLAB files. It writes CSV and .npy files.
//
// The package detects a file's format and dialect from its content. It reports each assumption in a notice, and it
// refuses a file that could be read in two ways.
//
// A binary or Matrix Market file is read into a tensor, which then becomes an Array. A text table is read in three
// stages. First, the text is split into a grid of cells (grid.go). Next, the titles, header, row names and values
// are located in the grid (table.go). Finally, the values are gathered into an Array.
package matfile
