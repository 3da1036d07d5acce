package setup

import (
	"math"
	"slices"
	"strings"
	"testing"

	"sinkscope/solver"
)

var forbidden = math.Inf(1)

func TestMissingPairsAreForbiddenOnRequest(t *testing.T) {
	files := map[string]string{
		"blank.csv":  ",Quay,Mill,Yard\nAsh,4,,7\nElm,NA,3,5\n",
		"list.csv":   "from,to,km\nAsh,Quay,4\nElm,Mill,3\nAsh,Yard,7\nElm,Yard,5\n",
		"sparse.mtx": "%%MatrixMarket matrix coordinate real general\n2 3 4\n1 1 4\n2 2 3\n1 3 7\n2 3 5\n",
	}
	inFolder(t, files)
	for name := range files {
		checkRefused(t, "--cost "+name, "--forbid-missing")
		checkRefused(t, "--cost "+name+" --drop-missing", "--forbid-missing")
		s := mustBuild(t, "--cost "+name+" --forbid-missing")
		checkMatrix(t, s.Problem.Cost, 3, 4, forbidden, 7, forbidden, 3, 5)
		checkNotice(t, s, "forbade 2 of the 2 × 3 pairs")
		if got := strings.Join(s.Args(), " "); got != "--cost "+name+" --forbid-missing" {
			t.Errorf("it is reproduced by %s", got)
		}
		mustEdit(t, s, func(spec *Spec) { spec.Preset = "tiny" })
	}
	checkRefused(t, "--cost list.csv", `row "Ash", column "Mill"`)
	checkRefused(t, "--forbid-missing", "--cost")

	// Anywhere but in a cost, what is not listed is 0.
	listed := mustBuild(t, "--cost blank.csv --forbid-missing --cotangent list.csv")
	checkNotice(t, listed, "taken as 0")
	checkMatrix(t, listed.Grad.Cotangent, 3, 4, 0, 7, 0, 3, 5)
}

func TestTheMarginsOfATableauAreWeights(t *testing.T) {
	inFolder(t, with(map[string]string{
		"blanks.csv": ",Quay,Mill,Yard,demand\nAsh,4,,7,10\nElm,,3,5,25\nOak,6,2,,15\nsupply,12,20,18,50\n",
		"gap.csv":    ",Quay,Mill,Supply\nAsh,4,,10\nElm,1,3,25\nOak,6,2,15\nDemand,12,20,\n",
		"minus.csv":  ",Quay,Mill,Supply\nAsh,4,1,10\nDemand,12,-20,\n",
	}))
	checkRefused(t, "--cost blanks.csv --drop-missing", "--forbid-missing")
	s := mustBuild(t, "--cost blanks.csv --forbid-missing")
	checkMatrix(t, s.Problem.Cost, 3, 4, forbidden, 7, forbidden, 3, 5, 6, 2, forbidden)
	checkVector(t, s.Problem.A, 10, 25, 15)
	checkVector(t, s.Problem.B, 12, 20, 18)
	checkVector(t, mustBuild(t, "--cost blanks.csv --forbid-missing --a three.csv").Problem.A, 2, 3, 5)
	checkVector(t, mustBuild(t, "--cost gap.csv --drop-missing").Problem.A, 25, 15)
	checkRefused(t, "--cost minus.csv", "minus.csv, line 3, column 3: the weight is -20")
}

func TestHalfOfAFileIsTheMostThatIsDropped(t *testing.T) {
	inFolder(t, map[string]string{
		"half.csv": "x,y\n1,NA\n2,3\n", "most.csv": "x,y\n1,NA\n2,3\n4,NA\n", "weights.csv": "NA\n1\nNA\n",
	})
	checkMatrix(t, mustBuild(t, "--source half.csv --target half.csv --drop-missing").Problem.Source, 2, 2, 3)
	checkRefused(t, "--source half.csv --target most.csv --drop-missing",
		"most.csv, line 2, column 2: the value is missing or NaN; 2 of the 3 rows")
	checkRefused(t, "--cost most.csv --drop-missing", "--forbid-missing")
	checkRefused(t, "--n 3 --a weights.csv --drop-missing", "2 of its 3 weights")
}

func TestWeightsFollowAList(t *testing.T) {
	inFolder(t, with(map[string]string{
		"list.csv": "Bo,20,4\nAna,10,1\nAna,20,2\nBo,10,3\n", "named.csv": "Ana,1\nBo,3\n", "ids.csv": "id,w\n20,7\n10,5\n",
	}))
	s := mustBuild(t, "--cost list.csv --a named.csv --b ids.csv")
	checkMatrix(t, s.Problem.Cost, 2, 3, 4, 1, 2)
	checkVector(t, s.Problem.A, 3, 1)
	checkVector(t, s.Problem.B, 5, 7)
	checkNotice(t, mustBuild(t, "--cost list.csv --a two.csv"), "is taken in the order Bo, Ana")
	if n, _ := mustBuild(t, "--cost list.csv --list no").Problem.Dims(); n != 4 {
		t.Errorf("--list no gives %d rows", n)
	}
}

func TestPointsKeepTheirRowNumbers(t *testing.T) {
	inFolder(t, with(map[string]string{
		"same.csv": "kind,x,y\nA,1,2\nA,3,4\n", "void.csv": "x,y\n,\n1,2\n\n3,NA\n,\n5,6\n",
	}))
	for name, want := range map[string][]int{
		"source.csv": nil, "gaps.csv": {1, 3}, "same.csv": {1, 2}, "void.csv": {2, 5},
	} {
		s := mustBuild(t, "--columns x,y --drop-missing --source "+name+" --target "+name)
		if !slices.Equal(s.SourceRows, want) || !slices.Equal(s.TargetRows, want) {
			t.Errorf("%s has rows %v and %v, want %v", name, s.SourceRows, s.TargetRows, want)
		}
	}
	const line = "--columns x,y --drop-missing --source gaps.csv --target void.csv "
	checkMatrix(t, mustBuild(t, line+"--wrt cost --entry 3,2").Tangent.Cost, 2, 0, 0, 1, 0)
	checkRefused(t, line+"--wrt a --entry 2", "left out")
	checkRefused(t, line+"--wrt b --entry 6", "from 1 to 5")
}

func TestOneColumnThatMakesUpTheCost(t *testing.T) {
	inFolder(t, map[string]string{
		"s.csv": "mm,g\n0,0\n2,20\n", "t.csv": "mm,g\n0,20\n2,40\n", "shifted.csv": "mm,g\n1000,0\n1002,20\n",
		"flat.csv": "mm,g\n1,0\n1,20\n",
	})
	// Over the four pairs, the squares in g are 400, 1600, 0 and 400, and those in mm 0, 4, 4 and 0.
	checkNotice(t, mustBuild(t, "--source s.csv --target t.csv"),
		"g makes up 99.7% of the mean squared distance, so the other coordinates hardly count; --standardize")
	for _, line := range []string{
		"s.csv --target t.csv --standardize", "s.csv --target shifted.csv", "flat.csv --target flat.csv",
	} {
		if s := mustBuild(t, "--source "+line); s.Notices != nil {
			t.Errorf("%s: %q", line, s.Notices)
		}
	}
}

func TestWholeNumbersAreDecimal(t *testing.T) {
	for text, want := range map[string]uint64{
		"010": 10, "08": 8, "1e3": 1000, "2.0": 2, "0x10": 16, "1_000": 1000, "18446744073709551615": math.MaxUint64,
	} {
		if got := mustBuild(t, "--n 2 --m 2 --seed "+text).Spec.Seed; got != want {
			t.Errorf("--seed %s is %d", text, got)
		}
	}
	if n, m := mustBuild(t, "--n 1e3 --m 010").Problem.Dims(); n != 1000 || m != 10 {
		t.Errorf("the size is %d × %d", n, m)
	}
	for _, text := range []string{"", "-1", "1.5", "4/2", "1e20", "1e999999999", "inf", "ten"} {
		if got, ok := ParseWhole[uint64](text); ok {
			t.Errorf("%q is %d", text, got)
		}
	}
}

func TestAColumnWithACommaInItsName(t *testing.T) {
	inFolder(t, map[string]string{"p.csv": "\"x, km\",y,z\n1,2,3\n"})
	args := []string{"--source", "p.csv", "--target", "p.csv", "--columns", `"x, km",z`}
	s, err := fromArgs(args, nil)
	if err != nil {
		t.Fatal(err)
	}
	checkMatrix(t, s.Problem.Source, 2, 1, 3)
	if !slices.Equal(s.Args(), args) {
		t.Errorf("it is reproduced by %q", s.Args())
	}
	checkRefused(t, `--source p.csv --target p.csv --columns "x,z`, "quotes")
}

func TestAnImpossibleProblemNamesItsRowsAsTheFileDoes(t *testing.T) {
	inFolder(t, map[string]string{"c.csv": ",P,Q\nAna,1,NA\nBo,1,2\nCy,inf,inf\n"})
	s := mustBuild(t, "--cost c.csv --drop-missing --eps 1 --padded=false")
	_, err := solver.New(s.Problem, s.Tangent)
	err = s.Locate(s.Locate(err)) // the dashboard may locate an error twice
	if !IsBadInput(err) || !strings.Contains(err.Error(), `row 3 "Cy" is forbidden`) {
		t.Errorf("got %v", err)
	}
}
