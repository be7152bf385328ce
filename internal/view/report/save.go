package report

import (
	"context"
	"os"
	"path/filepath"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// Write stores the report of a run in its folder, and returns the path.
func Write(ctx context.Context, folder record.Folder, s *summary.Summary) (string, error) {
	r, err := Build(ctx, &record.Run{Folder: folder, Summary: s})
	if err != nil {
		return "", err
	}
	return folder.Path(File), r.Save(folder.Path(File))
}

// Save writes the page to a file, which a reader sees whole or not at all.
func (r *Report) Save(path string) error {
	html, err := r.HTML()
	if err != nil {
		return err
	}
	return record.Folder(filepath.Dir(path)).WriteFile(filepath.Base(path), html)
}

// SaveFigures writes every figure with its data into dir, and the overview on
// one sheet. It returns the number of figures.
func (r *Report) SaveFigures(dir string, p *chart.Printer) (int, error) {
	figures := r.Figures()
	if _, err := p.Save(dir, figures...); err != nil || len(r.Overview) == 0 {
		return len(figures), err
	}
	for _, format := range p.Formats {
		data, err := p.Render(format, r.Overview...)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, "overview."+string(format)), data, 0o666)
		}
		if err != nil {
			return 0, err
		}
	}
	return len(figures), nil
}
