package present

import (
	"path/filepath"

	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report"
)

// What a sweep's folder has for people.
const (
	PageFile   = report.File
	CSVFile    = "results.csv"
	figuresDir = "figures"
)

// Publish writes the page at path, with the CSV and the figures beside it, and
// notes the place in r. Without formats, it saves the figures as SVG, PNG and PDF.
func Publish(r *sweep.Results, path string, p *chart.Printer) error {
	if len(p.Formats) == 0 {
		p.Formats = []chart.Format{chart.SVG, chart.PNG, chart.PDF}
	}
	r.Folder, r.Report = filepath.Dir(path), path
	whole := &report.Report{Page: Page(r)}
	err := r.SaveCSV(filepath.Join(r.Folder, CSVFile))
	if err == nil {
		err = whole.Save(path)
	}
	if err == nil {
		_, err = whole.SaveFigures(filepath.Join(r.Folder, figuresDir), p)
		r.Warnings = append(r.Warnings, p.Warnings()...)
	}
	return err
}
