package dash

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"sinkscope/ui/internal/recordings/recordingtest"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// driveFolder opens a dashboard on the folder runs, in the working folder.
func driveFolder(t testing.TB) *Driver {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	opened, err := newFolderDashboard(ctx, setup.Spec{Load: "runs", Seed: 1}, Options{Paused: true, Tol: DefaultTol})
	if err != nil {
		t.Fatal(err)
	}
	d := &Driver{opened, t, cancel}
	t.Cleanup(func() {
		d.runner.Close()
		cancel()
	})
	d.Update(tea.WindowSizeMsg{Width: 80, Height: 24})
	return d
}

// callAt returns a call of a layer whose scores grow with the step. Its error passes 1% between steps 100 and 200.
func callAt(step int) recordingtest.Call {
	return recordingtest.Call{Items: 6, Size: 4, Scale: 0.5 + float64(step)/250, Eps: 1, Iters: 6, Seed: 3}
}

func record(t testing.TB, layer string, step int, arrays recordingtest.Arrays) {
	t.Helper()
	arrays.Write(t, "runs", layer, strconv.Itoa(step)+".npz")
}

// recordRun records a layer whose error grows, and a layer with no gradient whose error stays small.
func recordRun(t testing.TB) {
	t.Helper()
	for step := 0; step <= 400; step += 100 {
		record(t, "mixing", step, callAt(step).Run())
		record(t, "router", step, callAt(step/4).Run().WithoutGradient())
	}
}

// recordBadFiles records a layer in which only step 100 is sound.
func recordBadFiles(t testing.TB) {
	t.Helper()
	forward, backward, noisy := callAt(0).Run(), callAt(0).Run(), callAt(0).Run()
	forward["output"].Set(9, 1, math.NaN())
	backward["input_grad"].Set(4, 0, math.NaN())
	noisy["input"] = noisy["output_grad"]
	record(t, "faulty", 0, noisy)
	record(t, "faulty", 100, callAt(0).Run())
	record(t, "faulty", 200, backward)
	record(t, "faulty", 300, forward)
	recordingtest.WriteFile(t, callAt(0).Run().Bytes(t)[:200], "runs", "faulty", "400.npz")
}

func gradientErrorAt(step int) string {
	_, gradient := callAt(step).Errors()
	return words.RelativeError(gradient)
}

func TestTrainingMatchesItsGoldenScreens(t *testing.T) {
	testdata, err := filepath.Abs("testdata")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	recordRun(t)
	synctest.Test(t, func(t *testing.T) {
		d := driveFolder(t).Expect("10 recordings", "watching")
		d.compare(filepath.Join(testdata, "training"))
		for i := range 12 {
			for step := 0; step <= 400; step += 200 {
				record(t, fmt.Sprint("block", i), step, callAt(step*i/12).Run())
			}
		}
		d.Expect("46 recordings", "watching").Press("up up up left").compare(filepath.Join(testdata, "training-many"))
	})
}

func TestTrainingFollowsAGrowingFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		d := driveFolder(t).Expect("does not exist yet", `record(sinkhorn, "mixing", folder="runs")`)
		d.Press("enter").Expect("no recording to select")
		d.Press("1").Expect("This view shows one recording")
		record(t, "mixing", 100, callAt(100).Run())
		d.Expect("mixing/100.npz", "k = 0") // The view that was waiting opens the first recording.
		record(t, "mixing", 200, callAt(200).Run())
		d.until("a second recording", func() bool { return d.folder.view.Position() == "step 200" })
		d.Expect("mixing/100.npz")
		d.Press("6").Expect("first exceeded 1% at training step 200", "gradient is "+gradientErrorAt(200))

		// A selection stays where it is when files arrive before and after it.
		d.Press("left")
		record(t, "mixing", 0, callAt(0).Run())
		record(t, "mixing", 300, callAt(0).Run())
		d.Expect("4 recordings", "At step 100 of the layer “mixing”", "within 1% again from step 300")
		d.Press("t").Type("50%").Press("enter").Expect("enough for 50% at every recorded step")
		d.Press("c").Expect("sinkscope --load runs --tol 0.5", "sinkscope advise --load runs --tol 0.5")
		if err := os.RemoveAll("runs"); err != nil {
			t.Fatal(err)
		}
		d.Press("esc").Expect("does not exist yet")
	})
}

func TestTrainingOpensAPointInTheOtherViews(t *testing.T) {
	t.Chdir(t.TempDir())
	recordRun(t)
	synctest.Test(t, func(t *testing.T) {
		d := driveFolder(t).Expect("10 recordings", "watching")
		d.Press("n").Expect("acts on one recording")
		d.Press("1").Expect("mixing/400.npz", "item [") // The other views start on the worst recording.
		d.Press("6 left enter").Expect("mixing/300.npz", "K = 6", "is "+gradientErrorAt(300), "fastest ways")
		d.Press("n").Expect("k = 1")
		d.Press("6 down enter").Expect("router/300.npz")

		// A file that has gone since it was measured is refused, and the view of the folder comes back.
		d.Press("6 left")
		if err := os.Remove("runs/router/200.npz"); err != nil {
			t.Fatal(err)
		}
		d.Press("enter").Expect("✗", "200.npz", "error during training")
	})
}

func TestTrainingExplainsBadFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	recordBadFiles(t)
	synctest.Test(t, func(t *testing.T) {
		d := driveFolder(t).Expect("skipped", "400.npz", "backward pass at training step 200", "✗ NaN", "watching")
		d.Press("left").Expect("At step 0 of the layer “faulty”, there is no verdict")
		d.Press("enter").Expect("Select another step")
		d.Do("first step that misses").Expect("At step 200 of the layer “faulty”,", "backward", "[1]")
		d.Do("latest step").Expect("At step 300 of the layer “faulty”,", "forward", "[2]")
		d.Press("2").Expect("faulty/100.npz")
	})
}

func TestTrainingDoesNotBlameTheIterationsForAWrongBackwardPass(t *testing.T) {
	t.Chdir(t.TempDir())
	call := callAt(0)
	call.Iters = 100
	arrays := call.Run()
	arrays["input_grad"].Scale(1.25, arrays["input_grad"])
	record(t, "custom", 0, arrays)
	driveFolder(t).Expect("the plan has converged, but the gradient misses 1%", "gradient is 25%")
}

func TestTrainingExportsEveryRecordingAndKeepsNamesAsText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a name cannot hold an escape character here")
	}
	t.Chdir(t.TempDir())
	recordBadFiles(t)
	record(t, "=混\x1b[31m", 200, callAt(200).Run())
	d := driveFolder(t).Expect("5 recordings", "watching")
	if strings.Contains(d.View().Content, "\x1b[31m") {
		t.Errorf("an escape sequence reached the screen: %q", d.View().Content)
	}
	d.Press("E").Expect("training.pdf", "2 layers during training").Press("enter")
	d.saves.Wait()
	content, err := os.ReadFile("training.csv")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(content), "\ufeff"))).ReadAll()
	if err != nil || len(rows) != 6 || !exists("training.pdf") {
		t.Fatalf("want a figure and five rows (%v):\n%s", err, content)
	}
	_, want := callAt(200).Errors()
	got, _ := strconv.ParseFloat(rows[1][3], 64)
	if strings.HasPrefix(rows[1][0], "=") || math.Abs(got/want-1) > 1e-4 || rows[1][4] != "false" {
		t.Errorf("got the row %q, want a name that is no formula, and a miss by %g", rows[1], want)
	}
	if wantLast := []string{"faulty", "300", "", "", "false", "nan_forward", "[2]", ""}; !slices.Equal(rows[5], wantLast) {
		t.Errorf("got the row %q, want %q", rows[5], wantLast)
	}
}

func TestTheBrowserOpensAFolderOfRecordings(t *testing.T) {
	t.Chdir(t.TempDir())
	recordRun(t)
	synctest.Test(t, func(t *testing.T) {
		d := Drive(t, small, 80, 24).settle()
		if strings.Contains(d.Press("6").text(), "Training") {
			t.Errorf("the view exists without a folder:\n%s", d.screen())
		}
		d.Press("o down").Expect("A folder of recordings").Press("enter").Expect("10 recordings", "watching")
		d.Press("3").Expect("mixing/400.npz")
		d.Press("6 o down right end enter").Expect("5 recordings of 1 layer", "Layer “router”: the iterations are enough")
		d.Press("o /").Type("runs/mixing/100.npz").Press("enter enter").Expect("mixing/100.npz", "K = 6")
		if len(d.views) != 6 {
			t.Errorf("got %d views, want 6", len(d.views))
		}
	})
}

func TestRandomKeysOnAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	d := driveFolder(t)
	keys := strings.Fields("6 6 6 6 1 2 3 4 5 tab enter enter esc esc left right up down shift+left shift+right " +
		"space n + w } p t c i ? e")
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 4 * *presses {
		switch roll := random.IntN(10); {
		case i == 40:
			recordRun(t)
			recordBadFiles(t)
			d.until("the recordings", func() bool { return strings.Contains(d.folder.view.Header(200), "14 recordings") })
		case roll == 0:
			d.Update(tea.WindowSizeMsg{Width: 1 + random.IntN(150), Height: 1 + random.IntN(45)})
		case roll == 1:
			d.Update(tea.MouseClickMsg{X: random.IntN(d.width), Y: random.IntN(d.height), Button: tea.MouseLeft})
		case roll == 2:
			d.until("the problem", func() bool { return !d.Opening })
		case d.dialog != nil:
			d.Press("esc")
		default:
			d.Press(keys[random.IntN(len(keys))])
		}
		screen := d.screen()
		lines := strings.Split(screen, "\n")
		isTooWide := slices.ContainsFunc(lines, func(line string) bool { return ansi.StringWidth(line) > d.width })
		if d.fatal != nil || isTooWide || len(lines) > d.height || strings.Contains(screen, "%!") {
			t.Fatalf("a bad frame at %d × %d (fault: %v):\n%s", d.width, d.height, d.fatal, screen)
		}
		if d.awaitsRecording() && strings.Contains(screen, "tiny") && d.dialog == nil {
			t.Fatalf("the stand-in problem is on show:\n%s", screen)
		}
	}
}
