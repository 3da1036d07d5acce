package store

import (
	"context"
	"io"
)

// File is a path and the way to write it.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// WriteFiles is WriteFile for files that belong together. All are written before any takes its name.
func WriteFiles(ctx context.Context, files []File, force bool) error {
	var drafts []draft
	defer func() {
		for _, d := range drafts {
			d.discard()
		}
	}()
	for _, file := range files {
		if err := checkVacant(file.Path, force); err != nil {
			return err
		}
	}
	for _, file := range files {
		d, err := stage(file.Path, file.Write)
		if err != nil {
			return err
		}
		if drafts = append(drafts, d); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	for _, d := range drafts {
		if err := d.publish(force); err != nil {
			return err
		}
	}
	return nil
}
