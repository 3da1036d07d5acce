// Package matfile reads arrays of numbers from text tables, lists of pairs, Matrix Market, NumPy, safetensors
// and MATLAB files. It writes CSV and .npy files.
//
// The package detects a file's format and dialect from its content. It reports each assumption in a notice,
// and it refuses a file that could be read in two ways.
//
// A binary or Matrix Market file is read into a tensor, which then becomes an Array. A text table takes
// three stages. The text is cut into a grid of cells (grid.go). A table then finds the grid's titles, header,
// row names and values, step by step (table.go). Finally the values are gathered into an Array.
package matfile
