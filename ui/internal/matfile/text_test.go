package matfile

import (
	"slices"
	"testing"
	"unicode/utf16"
)

func inUTF16(text string, bigEndian bool) string {
	var bytes []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		bytes = append(bytes, byte(unit), byte(unit>>8))
	}
	return string(bytes)
}

func TestOneMatrixAsManyProgramsWriteIt(t *testing.T) {
	var readings []reading
	for name, content := range map[string]string{
		"plain":                       "0.5,-1.25,1200.75\n2,0.125,3\n",
		"no final newline":            "0.5,-1.25,1200.75\n2,0.125,3",
		"CRLF":                        "0.5,-1.25,1200.75\r\n2,0.125,3\r\n",
		"CR":                          "0.5,-1.25,1200.75\r2,0.125,3\r",
		"CR CR LF":                    "0.5,-1.25,1200.75\r\r\n2,0.125,3\r\r\n",
		"DOS end of file":             "0.5,-1.25,1200.75\r\n2,0.125,3\r\n\x1a",
		"byte-order mark":             "\ufeff0.5,-1.25,1200.75\n2,0.125,3\n",
		"UTF-16 with tabs":            inUTF16("\ufeff0.5\t-1.25\t1200.75\r\n2\t0.125\t3\r\n", false),
		"UTF-16 big-endian":           inUTF16("\ufeff0.5,-1.25,1200.75\n2,0.125,3\n", true),
		"UTF-16 unmarked":             inUTF16("0.5,-1.25,1200.75\n2,0.125,3\n", false),
		"space after commas":          "0.5, -1.25, 1200.75\n2, 0.125, 3\n",
		"tab after commas":            "0.5,\t-1.25,\t1200.75\n2,\t0.125,\t3\n",
		"tab before commas":           "0.5\t,-1.25\t,1200.75\n2\t,0.125\t,3\n",
		"tab after semicolons":        "0,5;\t-1,25;\t1200,75\n2;\t0,125;\t3\n",
		"semicolons":                  "0.5;-1.25;1200.75\n2;0.125;3\n",
		"decimal commas":              "0,5;-1,25;1200,75\n2;0,125;3\n",
		"decimal commas, tabs":        "0,5\t-1,25\t1200,75\n2\t0,125\t3\n",
		"decimal commas, spaces":      "0,5 -1,25 1200,75\n2 0,125 3\n",
		"decimal commas, quoted":      "\"0,5\",\"-1,25\",\"1200,75\"\n2,\"0,125\",3\n",
		"thousands commas":            "0.5,-1.25,\"1,200.75\"\n2,0.125,3\n",
		"thousands points":            "0,5;-1,25;1.200,75\n2;0,125;3\n",
		"thousands spaces":            "0,5;-1,25;1 200,75\n2;0,125;3\n",
		"thousands no-break":          "0,5;−1,25;1\u202f200,75\n2;0,125;3\n",
		"thousands in Windows-1252":   "0,5;-1,25;1\xa0200,75\n2;0,125;3\n",
		"thousands apostrophes":       "0.5;-1.25;1'200.75\n2;0.125;3\n",
		"padded with no-break spaces": "0.5\u00a0,\u00a0-1.25,1200.75\n2,0.125,3\n",
		"full-width digits":           "０．５,-1.25,1200.75\n2,0.125,3\n",
		"every field quoted":          "\"0.5\",\"-1.25\",\"1200.75\"\n\"2\",\"0.125\",\"3\"\n",
		"sep line":                    "sep=;\r\n0,5;-1,25;1200,75\r\n2;0,125;3\r\n",
		"trailing separators":         "0.5,-1.25,1200.75,\n2,0.125,3,\n",
		"some trailing separators":    "0.5,-1.25,1200.75,,\n2,0.125,3\n",
		"rows of separators":          ",,\n0.5,-1.25,1200.75\n,,\n2,0.125,3\n,,\n",
		"table from cell B2":          ",,,\n,0.5,-1.25,1200.75\n,2,0.125,3\n",
		"blank lines":                 "\n0.5,-1.25,1200.75\n  \n2,0.125,3\n\n",
		"comments":                    "# made today\n0.5,-1.25,1200.75 # first, best\n#1,1,1\n2,0.125,3, # last\n",
		"comments after spaces":       "0.5 -1.25 1200.75 # a b\n2 0.125 3 #c\n",
		"title":                       "Costs in 2024\n0.5,-1.25,1200.75\n2,0.125,3\n",
		"title with a comma":          "Costs, by shop\n0.5,-1.25,1200.75\n2,0.125,3\n",
		"title with a year":           "Costs, 2024\n0.5,-1.25,1200.75\n2,0.125,3\n",
		"title set apart":             "Table 1 here\n\n0.5 -1.25 1200.75\n2 0.125 3\n",
		"title of two words":          "Cost matrix\n0.5 -1.25 1200.75\n2 0.125 3\n",
		"padded title and header":     "Costs,,\n,,\nA,B,C\n0.5,-1.25,1200.75\n2,0.125,3\n",
		"details above the header":    "Year,2024,\nSource,survey,\nA,B,C\n0.5,-1.25,1200.75\n2,0.125,3\n",
		"Markdown": "```\n| | A | B | C |\n|---|---|---|---|\n" +
			"| p | 0.5 | -1.25 | 1200.75 |\n| q | 2 | 0.125 | 3 |\n```\n",
		"savetxt": "# a b c\n5.000e-01 -1.250e+00 1.20075e+03\n2.000e+00 1.250e-01 3.000e+00\n",
		"MATLAB -ascii": "   5.0000000e-01  -1.2500000e+00   1.2007500e+03\n" +
			"   2.0000000e+00   1.2500000e-01   3.0000000e+00\n",
		"MATLAB -tabs":              "   5.0e-01\t  -1.25e+00\t   1.20075e+03\t\n   2.0e+00\t   1.25e-01\t   3.0e+00\t\n",
		"spaces and tabs":           "0.5 -1.25\t1200.75\n2\t0.125 3\n",
		"Fortran":                   " 5.0D-1 -1.25d0 1.20075D+03\n 2. .125 +3\n",
		"pandas":                    ",0,1,2\n0,0.5,-1.25,1200.75\n1,2.0,0.125,3.0\n",
		"pandas, no index":          "0,1,2\n0.5,-1.25,1200.75\n2.0,0.125,3.0\n",
		"pandas, named index":       "shop,0,1,2\n17,0.5,-1.25,1200.75\n4,2.0,0.125,3.0\n",
		"pandas, named text index":  "shop,0,1,2\np,0.5,-1.25,1200.75\nq,2.0,0.125,3.0\n",
		"pandas, numbered columns":  ",2019,2020,2021\np,0.5,-1.25,1200.75\nq,2.0,0.125,3.0\n",
		"pandas, grid as columns":   ",0.0,0.5,1.0\n0,0.5,-1.25,1200.75\n1,2.0,0.125,3.0\n",
		"pandas, numbers all round": ",2019,2021,2030\n17,0.5,-1.25,1200.75\n4,2.0,0.125,3.0\n",
		"pandas, a column added":    "0,1,2,kind\n0.5,-1.25,1200.75,p\n2.0,0.125,3.0,q\n",
		"R write.csv, saved twice":  "\"\",\"X\",\"V1\",\"V2\",\"V3\"\n\"1\",1,0.5,-1.25,1200.75\n\"2\",2,2,0.125,3\n",
		"pandas, saved twice":       ",Unnamed: 0,A,B,C\n0,0,0.5,-1.25,1200.75\n1,1,2.0,0.125,3.0\n",
		"pandas, two indices":       ",,A,B,C\n1,7,0.5,-1.25,1200.75\n1,8,2.0,0.125,3.0\n",
		"pandas, printed":           "     0      1        2\n0  0.5 -1.250  1200.75\n1  2.0  0.125     3.00\n",
		"pandas, margins": ",A,B,C,All\np,0.5,-1.25,1200.75,1200\nq,2,0.125,3,5.125\n" +
			"All,2.5,-1.125,1203.75,1205.125\n",
		"R write.csv":              "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0.5,-1.25,1200.75\n\"2\",2,0.125,3\n",
		"R write.csv, numbered":    "\"5\",\"7\",\"9\"\n0.5,-1.25,1200.75\n2,0.125,3\n",
		"R write.csv2":             "\"\";\"V1\";\"V2\";\"V3\"\n\"1\";0,5;-1,25;1200,75\n\"2\";2;0,125;3\n",
		"R write.table":            "\"V1\" \"V2\" \"V3\"\n\"1\" 0.5 -1.25 1200.75\n\"2\" 2 0.125 3\n",
		"R write.table, commas":    "\"V1\" \"V2\" \"V3\"\n\"a \\\"b\\\"\" 0,5 -1,25 1200,75\n\"c\" 2 0,125 3\n",
		"R write.table, no quotes": "V1\tV2\tV3\n1\t0.5\t-1.25\t1200.75\n2\t2\t0.125\t3\n",
		"R write.table, no header": "\"1\" 0.5 -1.25 1200.75\n\"2\" 2 0.125 3\n",
		"R as.matrix(dist)":        "\"1\" \"2\" \"3\"\n\"1\" 0.5 -1.25 1200.75\n\"2\" 2 0.125 3\n",
		"row names":                "Shop 1,0.5,-1.25,1200.75\nStore #2,2,0.125,3\n",
		"row names over two lines": "\"a,\nb\",0.5,-1.25,1200.75\n\"c \"\"d\"\"\",2,0.125,3\n",
		"an id column":             "id,A,B,C\n101,0.5,-1.25,1200.75\n205,2,0.125,3\n",
		"a numbered column":        "shop,A,B,C\n1,0.5,-1.25,1200.75\n2,2,0.125,3\n",
		"a corner with a slash":    "from/to,1,2,3\n1,0.5,-1.25,1200.75\n2,2,0.125,3\n",
		"row names last":           "A,B,C,\n0.5,-1.25,1200.75,p\n2,0.125,3,q\n",
		"dashes for units":         ",A,B,C\n,-,-,-\np,0.5,-1.25,1200.75\nq,2,0.125,3\n",
		"remarks":                  "A,B,C,Remarks\n0.5,-1.25,1200.75,checked\n2,0.125,3,\n",
	} {
		readings = append(readings, reading{name: name, content: content, want: rows{{0.5, -1.25, 1200.75}, {2, 0.125, 3}}})
	}
	checkReadings(t, readings)
}

func TestMatrices(t *testing.T) {
	checkReadings(t, []reading{
		{"whole numbers", "1,2\n3,4\n", Options{}, rows{{1, 2}, {3, 4}}, "none"},
		{"one value", "0\n", Options{}, rows{{0}}, "none"},
		{"one row", "0,1,2\n", Options{}, rows{{0, 1, 2}}, "none"},
		{
			"infinities", "inf,Inf,+INF,1\nInfinity,∞,1.#INF,-inf\n", Options{},
			rows{{inf, inf, inf, 1}, {inf, inf, inf, -inf}}, "none",
		},
		{
			"missing values", "#DIV/0!,NA,1\n,nan,2\n4,5,\n", Options{}, rows{{nan, nan, 1}, {nan, nan, 2}, {4, 5, nan}},
			"none",
		},
		{"a first row of NaN", "nan,nan\n1,2\n", Options{}, rows{{nan, nan}, {1, 2}}, "none"},
		{"a first column of NaN", "nan,1\nnan,2\n", Options{}, rows{{nan, 1}, {nan, 2}}, "none"},
		{"an empty first cell", ",1,2\n3,4,5\n6,7,8\n", Options{}, rows{{nan, 1, 2}, {3, 4, 5}, {6, 7, 8}}, "--header"},
		{"0,1,2 over decimals", "0,1,2\n0.5,1.5,2.5\n", Options{}, rows{{0.5, 1.5, 2.5}}, "--header=no"},
		{"0,1,2 over decimals, as data", "0,1\n0.5,1.5\n", Options{Header: No}, rows{{0, 1}, {0.5, 1.5}}, "none"},
		{"0,1,2 over integers, as header", "0,1\n1,0\n", Options{Header: Yes}, rows{{1, 0}}, "header"},
		{"0,1,2 over integers, as data", "0,1\n1,0\n", Options{Header: No}, rows{{0, 1}, {1, 0}}, "none"},
		{"0,1,2 atop distances", "0,1,2\n1,0,1\n2,1,0\n", Options{}, rows{{0, 1, 2}, {1, 0, 1}, {2, 1, 0}}, "--header"},
		{"0,1,2 spelt as decimals", "0.0,1.0\n1.0,0.0\n", Options{}, rows{{0, 1}, {1, 0}}, "none"},
		{"0,1,2 with an index", ",0,1\n0,0,1\n1,1,0\n", Options{}, rows{{0, 1}, {1, 0}}, "none"},
		{"0,1,2 under a header", "a,b,c\n0,1,2\n1,0,1\n2,1,0\n", Options{}, rows{{0, 1, 2}, {1, 0, 1}, {2, 1, 0}}, "none"},
		{
			"0,1,2 of known shape", "0,1\n1,0\n", Options{Rows: []int{2}, Cols: []int{2}, Header: Yes}, rows{{0, 1}, {1, 0}},
			"none",
		},
		{"words despite --header=no", "a,b\n1,2\n", Options{Header: No}, rows{{1, 2}}, "none"},
		{"the same labels both ways", ",10,30\n10,0,4\n30,5,0\n", Options{Header: Yes}, rows{{0, 4}, {5, 0}}, "header"},
		{"a named row that counts", "city,1,2\np,5,7\n", Options{}, rows{{1, 2}, {5, 7}}, "--header"},
		{
			"whole numbers under an odd name", "shop,A,B\n101,5,6\n205,7,8\n", Options{}, rows{{101, 5, 6}, {205, 7, 8}},
			"--row-names",
		},
		{
			"whole numbers under a like name", "A,B,C\n1,0.5,0.6\n5,0.7,0.8\n", Options{}, rows{{1, 0.5, 0.6}, {5, 0.7, 0.8}},
			"none",
		},
		{"years as header", "city,2019,2020\np,1,2\n", Options{Header: Yes}, rows{{1, 2}}, "header"},
		{"one numbered row", ",1,2\n1,0.5,0.7\n", Options{}, rows{{0.5, 0.7}}, "none"},
		{"one row under a short 0,1,2", "0,1,2\nAna,3,4,5\n", Options{}, rows{{3, 4, 5}}, "none"},
		{"a short header over an index", "left,right\n0,3,4\n1,5,6\n", Options{}, rows{{3, 4}, {5, 6}}, "none"},
		{"a column of decimal commas and inf", "1,5\nInf\n", Options{DecimalComma: Yes}, column(1.5, inf), "none"},
		{"a decimal comma and an exponent", "4,25e-08\n", Options{}, column(4.25e-8), "one column"},
		{"an index on request", "7,1,2\n9,3,4\n", Options{RowNames: Yes}, rows{{1, 2}, {3, 4}}, "names of the rows"},
		{"thousands by the other values", "\"1,200\",0.5\n", Options{}, rows{{1200, 0.5}}, "thousands"},
		{"thousands by the flag", "\"1,200\",3\n", Options{DecimalComma: No}, rows{{1200, 3}}, "thousands"},
		{"decimals by the flag", "\"1,200\",3\n", Options{DecimalComma: Yes}, rows{{1.2, 3}}, "none"},
		{"thousands are whole numbers", "1.001;0,5\n", Options{}, rows{{1001, 0.5}}, "thousands"},
		{"rounded totals", ",A\np,3.3\nq,3.3\nr,3.3\nTotal,9.95\n", Options{}, column(3.3, 3.3, 3.3), "totals"},
		{"thousands points", "1.200;0,5\n", Options{}, rows{{1200, 0.5}}, "thousands"},
		{"three decimals beside zeros", "0\t1.500\n1.250\t0\n", Options{}, rows{{0, 1.5}, {1.25, 0}}, "none"},
		{"three decimals", "1.200,3.125\n", Options{DecimalComma: Yes}, rows{{1.2, 3.125}}, "none"},
		{"three decimals after commas", "1,200;3\n", Options{}, rows{{1.2, 3}}, "none"},
	})
}

func TestPoints(t *testing.T) {
	points, want := Options{Kind: Points}, rows{{0.5, 1}, {2.5, -3}, {4, 5}}
	picking := func(columns ...string) Options { return Options{Kind: Points, Columns: columns} }
	checkReadings(t, []reading{
		{"header", "x,y\n0.5,1\n2.5,-3\n4,5\n", points, want, "none"},
		{
			"text columns", "name,x,kind,y\nAna,0.5,u,1\nBo,2.5,NA,-3\nCy,4,v,5\n", points, want,
			"are x, y; left out: name, kind",
		},
		{"text last, no header", "0.5 1 u\n2.5 -3 v\n4 5 u\n", points, want, "left out: column 3"},
		{"dates", "day,x,y\n2024-01-02,0.5,1\n03.01.2024,2.5,-3\n1/4/24,4,5\n", points, want, "left out: day"},
		{"an id anywhere", "x,y,shop_id\n0.5,1,17\n2.5,-3,4\n4,5,9\n", points, want, "left out: shop_id"},
		{"an empty column", "x,y,note\n0.5,1,\n2.5,-3,\n4,5,\n", points, want, "left out: note"},
		{"units", "x,y\n(mm),[kg]\n0.5,1\n2.5,-3\n4,5\n", points, want, "units"},
		{"groups over names", "Details,Values,\nname,x,y\nAna,0.5,1\nBo,2.5,-3\nCy,4,5\n", points, want, "title"},
		{"totals", "name,x,y\nAna,0.5,1\nBo,2.5,-3\nCy,4,5\nTotal,7,3\n", points, want, "totals"},
		{"separators in names", "name;x;y\nAna, Bo;0,5;1\nCy 1,2;2,5;-3\nDi;4;5\n", points, want, "name"},
		{"semicolons in a last column", "0.5,1,a;1\n2.5,-3,b;2\n4,5,c;3\n", points, want, "column 3"},
		{"by name", "Y,z,X\n1,9,0.5\n-3,9,2.5\n5,9,4\n", picking("x", " y"), want, "none"},
		{"by number", "1,u,0.5\n-3,7,2.5\n5,v,4\n", picking("3", "1"), want, "none"},
		{"by names in a comment", "# y,z,x\n1 9 0.5\n-3 9 2.5\n5 9 4\n", picking("x", "y"), want, "none"},
		{
			"a year is a coordinate", "x,y,year\n0.5,1,2007\n2.5,3,2008\n", points, rows{{0.5, 1, 2007}, {2.5, 3, 2008}},
			"are x, y, year",
		},
		{"a first row with nothing", "name,x\nAna,\nBo,2\n", points, column(nan, 2), ""},
		{"times", "time,y\n0,0.5\n1,0.7\n2,0.2\n", points, rows{{0, 0.5}, {1, 0.7}, {2, 0.2}}, "--row-names"},
		{"whole numbers beside decimals", "0,1\n7,0.5\n9,2.0\n", points, rows{{7, 0.5}, {9, 2}}, "header"},
		{"the origin first", "0,0\n0.5,0.7\n", points, rows{{0, 0}, {0.5, 0.7}}, "none"},
		{"a Series", "0\n0.3\n0.1\n2.0\n", points, column(0.3, 0.1, 2), "header"},
		{"a Series under a title", "Lengths\n\n0\n0.3\n0.1\n2.0\n", points, column(0.3, 0.1, 2), "header"},
		{"an array with labels added", "0,1,label\n0.5,1.0,a\n2.5,-3.0,b\n4.0,5.0,a\n", points, want, "header"},
		{"an array with classes added", "0,1,class\n0.5,1.0,7\n2.5,-3.0,7\n4.0,5.0,8\n", picking("0", "1"), want, "header"},
		{"a grid", "0\n0.5\n1\n", points, column(0, 0.5, 1), "as data"},
		{"sorted whole numbers", "0\n0\n3\n", points, column(0, 0, 3), "as data"},
		{"decimal commas", "1,5\n-0,25\n2,75\n", points, column(1.5, -0.25, 2.75), "one column"},
		{"decimal commas by the flag", "x\n1,5\n2\n", Options{Kind: Points, DecimalComma: Yes}, column(1.5, 2), "none"},
	})
}

func TestVectors(t *testing.T) {
	counts, shares := column(31, 48, 1200), column(0.5, 0.25, 0.25)
	checkReadings(t, []reading{
		{"column", "31\n48\n1200\n", vector(3), counts, "none"},
		{"row", "31,48,1200\n", vector(3), counts, "none"},
		{"row with spaces", "31 48 1200", vector(3), counts, "none"},
		{"header", "count\n31\n48\n1200\n", vector(3), counts, "none"},
		{"header with a year", "Sales 2024\n31\n48\n1200\n", vector(3), counts, "none"},
		{"title and empty row", "Report\n\"\"\n31\n48\n1200\n", vector(3), counts, ""},
		{"trailing separator", "31,\n48,\n1200,\n", vector(3), counts, "none"},
		{"names", "Ana,31\nBo,48\nCy,1200\n", vector(3), counts, "none"},
		{"names with numbers", "Shop 1,31\nShop 2,48\nShop 3,1200\n", vector(3), counts, "none"},
		{"names last", "count,name\n31,Ana\n48,Bo\n1200,Cy\n", vector(3), counts, "name"},
		{"names above", "Ana,Bo,Cy\n31,48,1200\n", vector(3), counts, "none"},
		{"bins", "bin,count\n1,31\n2,48\n3,1200\n", vector(3), counts, "bin"},
		{"intervals", "\"(0,5]\",31\n\"(5,10]\",48\n\"(10,15]\",1200\n", vector(3), counts, "none"},
		{
			"years, by column", "2019,31\n2020,48\n2021,1200\n", Options{Kind: Vector, Rows: []int{3}, Columns: says("2")},
			counts, "none",
		},
		{
			"years, as names", "2019,31\n2020,48\n2021,1200\n", Options{Kind: Vector, Rows: []int{3}, RowNames: Yes}, counts,
			"names",
		},
		{"Series", ",0\n0,31\n1,48\n2,1200\n", vector(3), counts, "none"},
		{"Series with names", ",0\nAna,31\nBo,48\nCy,1200\n", vector(3), counts, "none"},
		{"Series with a named index", "shop,0\nAna,31\nBo,48\nCy,1200\n", vector(3), counts, ""},
		{"Series without index", "0\n31\n48\n1200\n", vector(3), counts, "header"},
		{"Series without header", "0,0.5\n1,0.25\n2,0.25\n", vector(3), shares, ""},
		{"frame of one row", "0,1,2\n31,48,1200\n", vector(3), counts, "header"},
		{"frame of one row, with index", ",0,1,2\n0,31,48,1200\n", vector(3), counts, "none"},
		{
			"an empty first bin", "0\n0.25\n0.75\n", Options{Kind: Vector, Rows: []int{3}, Header: Yes}, column(0, 0.25, 0.75),
			"none",
		},
		{"R write.csv", "\"\",\"x\"\n\"1\",31\n\"2\",48\n\"3\",1200\n", vector(3), counts, "none"},
		{"R write.table", "\"x\"\n\"1\" 0,5\n\"2\" 0,25\n\"3\" 0,25\n", vector(3), shares, "none"},
		{"R write.csv2", "\"x\"\n1,5\n2,25\n3,75\n", vector(3), column(1.5, 2.25, 3.75), "one column"},
		{"decimal commas", "0,5\n0,25\n0,25\n", vector(3), shares, "one column"},
		{"unordered decimal commas", "2,5\n7,25\n1,75\n", vector(3), column(2.5, 7.25, 1.75), "one column"},
		{"some decimal commas", "31\n48,5\n1.200,25\n", vector(3), column(31, 48.5, 1200.25), "one column"},
		{
			"decimal commas by the flag", "1,5\n2,25\n", Options{Kind: Vector, Rows: []int{2}, DecimalComma: Yes},
			column(1.5, 2.25), "none",
		},
		{"an index by the flag", "1,5\n2,25\n", Options{Kind: Vector, Rows: []int{2}, DecimalComma: No}, column(5, 25), ""},
		{"thousands", "31\n48.5\n\"1,200\"\n", vector(3), column(31, 48.5, 1200), "thousands"},
		{"a missing first value", "\"\"\n48\n1200\n", vector(3), column(nan, 48, 1200), "none"},
		{"a Series with a gap", "0\n\"\"\n48\n1200\n", vector(3), column(nan, 48, 1200), "header"},
		{"two values", "0,5\n", vector(2), column(0, 5), "none"},
		{"one value", "0,5\n", vector(1), column(0.5), "one column"},
		{
			"a column of a table", "x,mass\n0.1,31\n0.2,48\n0.3,1200\n",
			Options{Kind: Vector, Rows: []int{3}, Columns: says("mass")}, counts, "none",
		},
	})
}

func TestAmbiguousTablesNameTheirFlag(t *testing.T) {
	points := Options{Kind: Points}
	checkRefusals(t, []refusal{
		{"0,1,2 over integers", "0,1,2\n1,0,1\n", Options{}, says("line 1", "--header")},
		{"0,1 over mostly integers", "0,1\n1,0.5\n2,3\n", Options{}, says("--header")},
		{"0,1 over half decimals", "0,1\n1,0.5\n", Options{}, says("--header")},
		{"years over decimals", "2019,2020,2021\n0.5,0.1,0.2\n0.3,0.4,0.6\n", Options{}, says("--header")},
		{"rising numbers beside a corner", "city,10,20\np,0.5,0.7\nq,0.1,0.2\n", Options{}, says("--header")},
		{
			"labels both ways, or a gap in distances", ",0.5,1.5\n0.5,0,2.5\n1.5,2.5,0\n", Options{},
			says("line 1", "--header"),
		},
		{"ids beside decimals", "shop,A,B\n101,0.5,0.6\n205,0.7,0.8\n", Options{}, says("line 2, column 1", "--row-names")},
		{"a filtered index", "5,0.5,0.1\n9,0.2,0.3\n12,0.7,0.6\n17,0.3,0.3\n", Options{}, says("--row-names")},
		{"a short counting column", "0,0.5,0.1\n1,0.2,0.3\n2,0.7,0.6\n", Options{}, says("--row-names")},
		{"a row without a name", ",0.5,1.5\nBo,1,2\n", points, says("--header")},
		{"0 over integers", "0\n7\n3\n", points, says("--header")},
		{"0 over a grid", "0\n0.25\n0.5\n", points, says("--header")},
		{"0 where both lengths fit", "0\n0.3\n0.7\n", Options{Kind: Vector, Rows: []int{3, 2}}, says("--header")},
		{"a counting column", "0,0.5,0.1\n1,0.2,0.3\n2,0.7,0.6\n3,0.9,0.4\n", points, says("column 1", "--row-names")},
		{"a counting column with a name", "shop,Paris,Lyon\n1,5,7\n2,3,4\n3,8,2\n", Options{}, says("--row-names")},
		{"a counting coordinate with a name", "town,x,y\n0,5,7\n1,3,4\n2,8,2\n", points, says("--row-names")},
		{"a Series or decimals", "count\n0,5\n1,7\n", vector(2), says("--decimal")},
		{"0 over pairs", "0\n0,0\n1,0\n", Options{}, says("--decimal")},
		{"a header one field short", "x,y\n7,1,2\n9,3,4\n", points, says("line 1", "--row-names")},
		{"thousands or decimals", "31\n\"1,200\"\n", vector(2), says("line 2", `"1,200"`, "--decimal")},
		{"points or thousands", "31;1.200\n", Options{}, says("--decimal")},
		{"padded with zeros", "31\n1.200\n", vector(2), says("--decimal")},
		{"an index or decimals", "0,25\n1,75\n", vector(2), says("--decimal")},
		{"a matrix or decimals", "1,2\n3,4\n", vector(2), says("--decimal")},
		{"long fractions", "0,5488\n1,7151\n", points, says("--decimal")},
		{"one name over pairs", "x\n1,5\n4,25\n", points, says("--decimal")},
		{"a name with #", "Ana,1,2\n#7,3,4\n", points, says("line 2", "quotes")},
	})
}

func TestInvalidTables(t *testing.T) {
	points := Options{Kind: Points}
	checkRefusals(t, []refusal{
		{"empty", "", Options{}, says("standard input", "no data")},
		{"comments alone", "# a\n", Options{}, says("no data")},
		{"a header alone", "x,y\n", points, says("no numbers")},
		{"a short row", "1,2,3\n4,5\n", Options{}, says("line 2", "2 fields", "line 1 has 3")},
		{"a short first row", "1,2\n3,4,5\n6,7,8\n", Options{}, says("line 1:", "2 fields")},
		{"a short first named row", "Ana,1\nBo,4,5\nCy,7,8\n", points, says("line 1:", "2 fields")},
		{"a long row", "1 2\n3 4\n5 6 7\n", Options{}, says("line 3", "3 fields")},
		{"a row of one", "1,2\n3\n4,5\n", Options{}, says("line 2", "--decimal comma")},
		{"a long header", "x,y,z\n1,2\n3,4\n", points, says("line 1", "3 fields")},
		{"a word", "1,2\n3,four\n", Options{}, says("line 2, column 2", `"four"`)},
		{"a word in the first cell", "about 0.5,1.25\n2.5,3\n4,5\n", Options{}, says("line 1, column 1", `"about 0.5"`)},
		{"a word in the first cell of two rows", "abc,1,2\n3,4,5\n", Options{}, says("line 1, column 1")},
		{"a word in a row", "1,abc,3\n", vector(3), says("column 2")},
		{"a word in the first of one column", "about 31\n48\n", vector(2), says("line 1", `"about 31"`)},
		{"words in a cost", "1,abc\n2,def\n", Options{}, says("line 1, column 2")},
		{"words under the header", "x,y\nabc,def\n1,2\n", points, says("line 2", `"abc"`)},
		{"a word among coordinates", "x,y\n1,2\n3,n.d.\n", points, says("line 3, column 2", "--columns")},
		{"units without brackets", "x,y\nmm,mm\n1,2\n3,4\n", points, says("line 2", "units")},
		{"every name starts with #", ",x,y\n#ff0000,1,2\n", points, says("line 2", "quotes")},
		{"a printed list", "[[1, 2], [3, 4]]", Options{}, says("brackets")},
		{"a footer", "1,2\n3,4\nSource: a survey\n", Options{}, says("line 3", "#")},
		{"accountants' minus", "x,y\n1,(0.5)\n2,(0.7)\n", points, says(`"(0.5)"`)},
		{"rows that end in semicolons", "1 2 3;\n4 5 6;\n", points, says(`"3;"`)},
		{"percentages", "x,y\n1,5%\n2,7%\n", points, says(`"5%"`)},
		{"past float64", "1,1e999\n", Options{}, says(`"1e999"`)},
		{"hexadecimal", "1,2\n3,0x1p2\n", Options{}, says(`"0x1p2"`)},
		{"two decimal marks", "0,5;1,5\n2.5;3,5\n", Options{}, says("line 2, column 1", "decimal mark")},
		{"a total that is none", "n,x\nAna,1\nBo,2\nTotal,9\n", points, says("line 4", "total")},
		{"lines counted through quotes", "\"a\nb\",1\nc,x1\nd,2\n", Options{}, says("line 3, column 2")},
		{"an unknown column", "x,y\n1,2\n", Options{Kind: Points, Columns: says("z")}, says(`"z"`, "x, y")},
		{"a column of text picked", "x,y\n1,u\n", Options{Kind: Points, Columns: says("y")}, says(`"u" is not a number`)},
		{"a matrix for weights", "1.5,2\n3,4\n", vector(2), says("2 × 2", "FILE:NAME")},
		{"escape sequences", "1,2\n3,\x1b[31mred\x1b]0;x\a\n", Options{}, says(`"red"`)},
		{"binary", "\x00\x01\x02\x03\x04\x05\x06\x07\x00\x00", Options{}, says("neither text")},
		{"MATLAB", "MATLAB 5.0 MAT-file", Options{}, says("MATLAB", "cut short")},
	})
}

func TestNames(t *testing.T) {
	for _, c := range []struct {
		content       string
		rows, columns []string
	}{
		{"name,x,y\nB\xe9a,1,2\n\x1b[31mCy\x1b[0m\x00,3,4\n", says("Béa", "Cy"), says("x", "y")},
		{"kind,name,x\nu,Be\u0301a,1\nu,\"C\ny\u202e\",3\n", says("Béa", "C y"), says("x")},
		{",0,1\n0,1,2\n1,3,4\n", nil, nil},
		{"\"x\" \"y\"\n\"17\" 1 2\n\"4\" 3 4\n", says("17", "4"), says("x", "y")},
	} {
		array, err := readContent(c.content, Options{Kind: Points})
		if err != nil {
			t.Fatalf("%q: %v", c.content, err)
		}
		if !slices.Equal(array.RowNames, c.rows) || !slices.Equal(array.ColumnNames, c.columns) {
			t.Errorf("%q has names %q and %q, want %q and %q", c.content, array.RowNames, array.ColumnNames, c.rows, c.columns)
		}
	}
}

func TestErrorsPointIntoTheFile(t *testing.T) {
	table, err := readContent("# note\nname,x,y\nAna,1,2\n\nBo,3,4\n", Options{Kind: Points})
	if err != nil {
		t.Fatal(err)
	}
	table.KeepRows([]int{1})
	checkMessage(t, table.Errorf(0, 1, "bad"), "standard input, line 5, column 3: bad")

	row, err := readContent("\nw,1,2,3\n", vector(3))
	if err != nil {
		t.Fatal(err)
	}
	checkMessage(t, row.Errorf(2, -1, "bad"), "line 2, column 4: bad")
}

func TestATableauGivesItsMargins(t *testing.T) {
	array, err := readContent(",X,Y,supply\nA,1,2,30\nB,3,4,50\ndemand,20,60,80\n", Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := rowsOf(array); !sameRows(got, rows{{1, 2}, {3, 4}}) {
		t.Fatalf("the costs are %v", got)
	}
	supplies, demands := rowsOf(array.RowMargin), rowsOf(array.ColumnMargin)
	if !sameRows(supplies, column(30, 50)) || !sameRows(demands, column(20, 60)) {
		t.Errorf("the supplies are %v and the demands are %v", supplies, demands)
	}
	checkMessage(t, array.RowMargin.Errorf(1, 0, "bad"), "line 3, column 4: bad")
	checkMessage(t, array.ColumnMargin.Errorf(1, 0, "bad"), "line 4, column 3: bad")
}

func TestOnlyEmptyRowsUnderTheHeaderTakeARowNumber(t *testing.T) {
	array, err := readContent(",\nx,y\n0.5,1.5\n,\n2.5,3.5\n", Options{Kind: Points})
	if err != nil {
		t.Fatal(err)
	}
	if want := []int{1, 3}; !slices.Equal(array.RowNumbers, want) {
		t.Errorf("the row numbers are %v, want %v", array.RowNumbers, want)
	}
}
