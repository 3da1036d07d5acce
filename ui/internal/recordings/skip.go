package recordings

import (
	"fmt"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file writes the notices about skipped files and folders. Files that were skipped for the same reason share
// one notice.

type skipKind int

const (
	unreadableFolder skipKind = iota
	unreadableFile
	foreignArchive
	foreignName
	nestedFolder
	savedRun
	skipKinds
)

// skipReasons holds the wording of each reason for skipping a file. The singular form completes "skipped NAME,
// which …". The plural form completes "skipped NAME and 3 more, which …".
var skipReasons = [skipKinds]struct{ one, several string }{
	unreadableFolder: {"cannot be listed", "cannot be listed"},
	unreadableFile:   {"cannot be read", "cannot be read"},
	foreignArchive:   {"has no arrays named input and output", "have no arrays named input and output"},
	foreignName:      {"is not named like 100.npz", "are not named like 100.npz"},
	nestedFolder:     {"is a folder inside a layer's folder", "are folders inside a layer's folder"},
	savedRun:         {"is a saved run", "are saved runs"},
}

// skip says why a file or a folder was left out.
type skip struct {
	kind   skipKind
	detail string
}

// skipTally counts the skipped files and folders for each reason. For each reason it also keeps one example: the
// path that sorts first.
type skipTally [skipKinds]struct {
	count        int
	path, detail string
}

func (t *skipTally) add(path string, s skip) {
	group := &t[s.kind]
	group.count++
	if group.count == 1 || path < group.path {
		group.path, group.detail = path, s.detail
	}
}

func (t *skipTally) notices() (notices []string) {
	for kind, group := range t {
		if group.count == 0 {
			continue
		}
		notice := fmt.Sprintf("skipped %s, which %s", group.path, skipReasons[kind].one)
		detailLead := ": "
		if group.count > 1 {
			others := words.Int(group.count - 1)
			notice = fmt.Sprintf("skipped %s and %s more, which %s", group.path, others, skipReasons[kind].several)
			detailLead = "; for the first: "
		}
		if group.detail != "" {
			notice += detailLead + group.detail
		}
		notices = append(notices, setup.Clean(notice))
	}
	return notices
}

func truncationNotice() string {
	return fmt.Sprintf("only part of the folder was read, because the limits are %s files and %s layers; "+
		"load one layer's folder, or record less often", words.Int(MaxFiles), words.Int(MaxLayers))
}
