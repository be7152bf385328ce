package mcap

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// rosField is a line of a ROS message's definition.
type rosField struct {
	name, kind string // the kind has no package
	// length is that of an array, 0 for a single value, and variable for a sequence.
	length int
	// size is that of a number, and members are those of a nested message.
	size    int
	members *[]rosField
}

const variable = -1

var numberSizes = map[string]int{
	"bool": 1, "byte": 1, "char": 1, "int8": 1, "uint8": 1, "int16": 2, "uint16": 2,
	"int32": 4, "uint32": 4, "float32": 4, "int64": 8, "uint64": 8, "float64": 8,
	"time": 8, "duration": 8, // only ROS 1 has these
}

// fieldLine matches a field with any default after it, and no constant.
var fieldLine = regexp.MustCompile(`^\s*([\w/]+)(?:<=\d+)?(\[(<=)?(\d*)\])?\s+(\w+)\s*($|#|[^=\w\s]|\s\w)`)

// definitions returns the messages of a schema by their names with their packages. The schema's own has the name "".
func definitions(text string) map[string]*[]rosField {
	current := new([]rosField)
	all := map[string]*[]rosField{"": current}
	for line := range strings.Lines(text) {
		if name, isNext := strings.CutPrefix(strings.TrimSpace(line), "MSG: "); isNext {
			current = new([]rosField)
			all[strings.Replace(name, "/msg/", "/", 1)] = current
		}
		match := fieldLine.FindStringSubmatch(strings.TrimSpace(line))
		if match == nil {
			continue
		}
		f := rosField{name: match[5], kind: strings.Replace(match[1], "/msg/", "/", 1), size: numberSizes[match[1]]}
		if match[2] != "" {
			f.length = variable
		}
		if length, err := strconv.Atoi(match[4]); err == nil && match[3] == "" && length > 0 {
			f.length = length
		}
		*current = append(*current, f)
	}
	return all
}

// link gives each field of a nested message its members.
func link(all map[string]*[]rosField, schemaName string) {
	for name, members := range all {
		if name == "" {
			name = schemaName
		}
		home, _, _ := strings.Cut(name, "/")
		for i := range *members {
			f := &(*members)[i]
			for _, full := range []string{f.kind, home + "/" + f.kind} {
				if f.members == nil {
					f.members = all[full]
				}
			}
			f.kind = strings.TrimPrefix(strings.TrimPrefix(f.kind, "std_msgs/"), "builtin_interfaces/")
		}
	}
}

func (f rosField) isStamp() bool {
	hasStampsName := f.name == "stamp" || f.name == "timestamp" || f.name == "time_stamp"
	return f.kind == "Header" || hasStampsName && (f.kind == "Time" || f.kind == "time") || f.name == "timestamp" && f.kind == "uint64"
}

// pathToStamp returns the members to pass over, and those to enter or read. It prefers a message's own stamp
// to that of its first part, such as the first of a list of transforms.
func pathToStamp(members []rosField, depth int) (path []pathStep) {
	if i := slices.IndexFunc(members, func(f rosField) bool { return f.isStamp() && f.length == 0 }); i >= 0 {
		return []pathStep{{members[:i], members[i]}}
	}
	if depth == 0 || len(members) == 0 || members[0].members == nil {
		return nil
	}
	if inner := pathToStamp(*members[0].members, depth-1); inner != nil {
		return append([]pathStep{{nil, members[0]}}, inner...)
	}
	return nil
}

type pathStep struct {
	before []rosField
	rosField
}

func rosSchema(name, text string, encoding rosEncoding) *schema {
	const deepest = 2
	all := definitions(text)
	link(all, name)
	return encoding.schemaOf(pathToStamp(*all[""], deepest))
}

var idlNoise = regexp.MustCompile(`(?s)"(\\.|[^"\\])*"|//[^\n]*|/\*.*?\*/`)

// idlSchema finds a header that is the first member of a structure.
func idlSchema(name string, text []byte) *schema {
	short := name[strings.LastIndexAny(name, "/:")+1:]
	first, err := regexp.Compile(`struct\s+` + regexp.QuoteMeta(short) + `\s*\{\s*(@\w+\s*(\([^)]*\))?\s*)*(::)?std_msgs::msg::Header\s`)
	if err != nil || !first.Match(idlNoise.ReplaceAll(text, nil)) {
		return &schema{}
	}
	return ros2.schemaOf([]pathStep{{nil, rosField{kind: "Header"}}})
}
