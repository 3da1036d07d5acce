package matfile

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// byName returns the array's values with the rows and columns in the given order.
// Rows or columns that have no names in the array keep their order.
func byName(a *Array, rowNames, columnNames []string) rows {
	order := func(have, want []string) (places []int) {
		for _, name := range want {
			places = append(places, slices.Index(have, name))
		}
		return places
	}
	if a.RowNames != nil {
		a.KeepRows(order(a.RowNames, rowNames))
	}
	if a.ColumnNames != nil {
		a.KeepColumns(order(a.ColumnNames, columnNames))
	}
	return rowsOf(a)
}

func TestListsWrittenByPandas(t *testing.T) {
	var lists map[string]string
	unpacked, err := gzip.NewReader(strings.NewReader(contentOf(t, "lists.json.gz")))
	if err == nil {
		err = json.NewDecoder(unpacked).Decode(&lists)
	}
	if err != nil || len(lists) == 0 {
		t.Fatal(err)
	}
	for how, content := range lists {
		array, err := readContent(content, Options{})
		// A bare melt without a header gives no sign of which row a value belongs to.
		if strings.Contains(how, "bare") && strings.Contains(how, "header=False") {
			checkMessage(t, err, "--list if")
			array, err = readContent(content, Options{List: Yes})
		}
		if err != nil {
			t.Errorf("%s: %v", how, err)
			continue
		}
		got := byName(array, []string{"Ash", "Elm", "Oak"}, []string{"Quay", "Mill", "Yard", "Dock"})
		if !sameRows(got, wide) {
			t.Errorf("%s gives %v", how, got)
		}
	}
}

func TestLists(t *testing.T) {
	square := rows{{1, 2}, {3, 4}}
	cost := Options{Unlisted: nan}
	const ambiguous = "0,0,1\n0,1,2\n1,0,3\n1,1,4\n"
	const several = "from,to,km,min\nA,X,9,1\nA,Y,9,2\nB,X,9,3\nB,Y,9,4\n"
	checkReadings(t, []reading{
		{"from 1", "origin,destination,minutes\n1,1,1\n1,2,2\n2,1,3\n2,2,4\n", cost, square, "list of 4 pairs"},
		{"ids", "20,7,4.5\n10,7,2\n20,5,3\n10,5,1\n", cost, rows{{1, 2}, {3, 4.5}}, "2 × 2"},
		{"headings give the roles", "cost,target,source\n1,X,A\n2,Y,A\n3,X,B\n4,Y,B\n", cost, square, ""},
		{"melted, in reverse", "value,variable,index,id\n1,X,A,0\n3,X,B,1\n2,Y,A,2\n4,Y,B,3\n", cost, square, ""},
		{
			"melted, with remarks", ",index,variable,value,note\n0,A,X,1,ok\n1,B,X,3,ok\n2,A,Y,2,ok\n3,B,Y,4,ok\n", cost,
			square, "",
		},
		{"numpy.savetxt", "# i j c\n0.0e+00 0.0e+00 1.0e+00\n1.0e+00 1.0e+00 4.0e+00\n", cost, rows{{1, nan}, {nan, 4}}, ""},
		{"decimal commas", "von;nach;km\nA;X;1,5\nA;Y;2\nB;X;3\nB;Y;\n", cost, rows{{1.5, 2}, {3, nan}}, ""},
		{"a zero first", "A,A,0\nA,B,1.5\nB,A,2.5\nB,B,0.5\n", cost, rows{{0, 1.5}, {2.5, 0.5}}, ""},
		{
			"the same names on both sides", "A,B,1\nA,C,2\nB,A,3\nB,C,4\nC,A,5\nC,B,6\n", cost,
			rows{{nan, 1, 2}, {3, nan, 4}, {5, 6, nan}}, "",
		},
		{"Namibia", "NA,X,1\nNA,Y,2\nZA,X,3\nZA,Y,4\n", cost, square, ""},
		{"one name typed in two ways", "from,to,km\nAsh,X,1\nash.,Y,2\n", cost, rows{{1, nan}, {nan, 2}}, `"Ash" and "ash."`},
		{"long ids", "i,j,c\n9007199254740992,1,1\n9007199254740993,1,2\n", cost, column(1, 2), ""},
		{"one of several values", several, Options{Columns: []string{"min"}}, square, ""},
		{"on request", ambiguous, Options{List: Yes}, square, ""},
		{"a matrix on request", ambiguous, Options{List: No}, rows{{0, 0, 1}, {0, 1, 2}, {1, 0, 3}, {1, 1, 4}}, "none"},
		{"by the size that is wanted", ambiguous, Options{Rows: []int{2}, Cols: []int{2}}, square, ""},
		{
			"a request meant for another file", "5,6,7\n8,9,3\n", Options{List: Yes, Rows: []int{2}, Cols: []int{3}},
			rows{{5, 6, 7}, {8, 9, 3}}, "none",
		},
		{"in NumPy", npyFile("(4, 3)", 0, 0, 1.5, 0, 1, 2, 1, 0, 3, 1, 1, 4), cost, rows{{1.5, 2}, {3, 4}}, "list"},
		{"points are no list", ambiguous, Options{Kind: Points}, rows{{0, 0, 1}, {0, 1, 2}, {1, 0, 3}, {1, 1, 4}}, "none"},
		{"columns i, j and k", "i,j,k\n5,6,7\n8,9,3\n", cost, rows{{5, 6, 7}, {8, 9, 3}}, "none"},
	})
	checkRefusals(t, []refusal{
		{"either", ambiguous, cost, says("--list if", "--list=no")},
		{"sparse", "1,1,0.5\n2,2,1.5\n3,3,2.5\n", cost, says("--list if")},
		{"the value first", "0.5,1,1\n1.5,1,2\n2.5,2,1\n3.5,2,2\n", cost, says("--list if")},
		{"several values", several, cost, says("km, min", "FILE:km")},
		{"several values with no header", "1,1,9.5,1\n1,2,8.5,2\n2,1,7.5,3\n2,2,6.5,4\n", cost, says("--list if")},
		{"twice", "A,X,1\nA,Y,2\nB,X,3\nA,Y,2\n", cost, says("line 4: the pair (A, Y) is given on line 2 too")},
		{"no column", "from,to,km\nA,X,1\nA,,2\n", cost, says("line 3", "lacks its row or its column")},
		{"a word", "from,to,km\nA,X,1\nA,Y,far\nB,X,1\n", cost, says("line 3, column 3", `"far"`)},
		{"no rows", "variable,value\nX,1\nY,2\nX,3\n", cost, says("id_vars")},
		{"too narrow", "1.5\n2.5\n", Options{List: Yes}, says("no list")},
	})
}

func TestRandomListsAreNeverMatrices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		n, m, density, decimals := 2+random.IntN(7), 2+random.IntN(7), []float64{1, 0.7, 0.3}[random.IntN(3)], random.IntN(2)
		key := func() func(int) any {
			return []func(int) any{
				func(i int) any { return i }, func(i int) any { return i + 1 }, func(i int) any { return fmt.Sprint("n", i) },
			}[random.IntN(3)]
		}
		rowKey, colKey := key(), key()
		var lines []string
		for i := range n {
			for j := range m {
				// A band of pairs is always listed, so that all rows and columns are connected.
				if i%m == j || j%n == i || (i+1)%m == j || random.Float64() < density {
					lines = append(lines, fmt.Sprintf("%v,%v,%.*f\n", rowKey(i), colKey(j), 2*decimals, 3+97*random.Float64()))
				}
			}
		}
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		content := []string{"", "plant,shop,km\n"}[random.IntN(2)] + strings.Join(lines, "")
		array, err := readContent(content, Options{})
		if err != nil {
			checkMessage(t, err, "--list if")
			array, err = readContent(content, Options{List: Yes})
		}
		if err != nil {
			t.Fatalf("%s: %v", content, err)
		}
		if r, c := array.Values.Dims(); r != n || c != m || array.Unlisted != n*m-len(lines) {
			t.Fatalf("%s is read as %d × %d, want %d × %d", content, r, c, n, m)
		}
	}
}

func TestRandomMatricesAreNeverLists(t *testing.T) {
	const trials = 1000
	random, asked := rand.New(rand.NewPCG(3, 4)), 0
	for range trials {
		n, m, top, decimals := 2+random.IntN(30), 2+random.IntN(4), []float64{5, 10, 100}[random.IntN(3)], random.IntN(2)
		var content strings.Builder
		for i := range n * m {
			fmt.Fprintf(&content, "%.*f%c", 2*decimals, 1+top*random.Float64(), ",\n"[(i%m+1)/m])
		}
		array, err := readContent(content.String(), Options{Header: No, RowNames: No, DecimalComma: No})
		if err != nil {
			checkMessage(t, err, "--list=no")
			asked++
		} else if r, c := array.Values.Dims(); r != n || c != m {
			t.Fatalf("%s is read as %d × %d", content.String(), r, c)
		}
	}
	t.Log(asked)
	if asked > trials/50 {
		t.Errorf("%d of %d matrices need --list=no", asked, trials)
	}
}
