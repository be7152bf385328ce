package influxtest

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// Row is one row of an answer, with the tags that it was grouped by.
type Row struct {
	Time    int64 // in Unix nanoseconds
	Columns []string
	Numbers map[string]float64
	Texts   map[string]string // tags, texts and booleans
}

type answer struct {
	Error   string
	Results []struct {
		Error  string
		Series []struct {
			Tags    map[string]string
			Columns []string
			Values  [][]json.RawMessage
		}
	}
}

// Query runs InfluxQL, and returns the rows of all statements and series.
func (s *Server) Query(database, query string) ([]Row, error) {
	form := url.Values{"db": {database}, "q": {query}, "epoch": {"ns"}}
	request, err := http.NewRequest(http.MethodPost, s.URL+"/query", strings.NewReader(form.Encode()))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if s.User != "" {
		request.SetBasicAuth(s.User, s.Password)
	} else if s.Token != "" {
		request.Header.Set("Authorization", "Token "+s.Token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var a answer
	if err := json.NewDecoder(response.Body).Decode(&a); err != nil {
		return nil, err
	}
	rows, err := a.rows()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", query, err)
	}
	return rows, nil
}

func (a *answer) rows() (rows []Row, err error) {
	if a.Error != "" {
		return nil, errors.New(a.Error)
	}
	for _, result := range a.Results {
		if result.Error != "" {
			return nil, errors.New(result.Error)
		}
		for _, series := range result.Series {
			for _, values := range series.Values {
				row := Row{Columns: series.Columns, Numbers: map[string]float64{}, Texts: map[string]string{}}
				maps.Copy(row.Texts, series.Tags)
				for i, value := range values {
					err = errors.Join(err, row.set(series.Columns[i], string(value)))
				}
				rows = append(rows, row)
			}
		}
	}
	return rows, err
}

func (r *Row) set(column, value string) (err error) {
	switch {
	case value == "null":
	case column == "time":
		r.Time, err = strconv.ParseInt(value, 10, 64)
	case value[0] == '"':
		err = json.Unmarshal([]byte(value), &value)
		r.Texts[column] = value
	case value == "true" || value == "false":
		r.Texts[column] = value
	default:
		r.Numbers[column], err = strconv.ParseFloat(value, 64)
	}
	return err
}

// Updates counts the stored updates of each policy of a run.
func (s *Server) Updates(database, run string) (map[string]uint64, error) {
	rows, err := s.Query(database, `SELECT count("age") FROM "update" WHERE "run" = '`+run+`' GROUP BY "policy"`)
	counts := map[string]uint64{}
	for _, row := range rows {
		counts[row.Texts["policy"]] = uint64(row.Numbers["count"])
	}
	return counts, err
}
