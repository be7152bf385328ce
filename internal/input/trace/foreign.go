package trace

import (
	"regexp"

	"golang.org/x/text/encoding/charmap"
)

// foreign is a kind of file that cannot be read, with what to do instead.
type foreign struct {
	sign         *regexp.Regexp // in the first bytes, read as Latin-1
	what, remedy string
}

const asCSV = "save or export it as CSV"

// ConvertBag is what to do with a bag that is not MCAP.
const ConvertBag = "convert it with rosbags-convert --src BAG --dst NEW --dst-storage mcap (from pip install rosbags)"

var foreignBinaries = []foreign{
	{regexp.MustCompile(`^(\xa1\xb2(\xc3\xd4|\x3c\x4d)|(\xd4\xc3|\x4d\x3c)\xb2\xa1|\n\r\r\n)`), "a packet capture", "this program has no packet decoder, so give it the delay that aoilab fit finds in the capture, or the delays as a table"},
	{regexp.MustCompile(`^PK\x03\x04(?s:.*)(xl/|\[Content_Types\]|opendocument)`), "a spreadsheet or an office document", asCSV},
	{regexp.MustCompile(`^\xd0\xcf\x11\xe0`), "an old Excel workbook", asCSV},
	{regexp.MustCompile(`^(PK\x03\x04|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar)`), "an archive", "unpack it, and give one of its files"},
	{regexp.MustCompile(`^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd)`), "compressed with bzip2, xz or zstd", "unpack it; only gzip is read as it is"},
	{regexp.MustCompile(`^(PAR1\x15|ARROW1\x00|\x93NUMPY|\x89HDF|MATLAB \d\.\d MAT)`), "a Parquet, Arrow, NumPy, HDF5 or MATLAB file", asCSV},
	{regexp.MustCompile(`^\x89MCAP`), "a ROS 2 bag", "this program has no reader of bags, so give it the delay that aoilab fit finds in one"},
	{regexp.MustCompile(`^#ROSBAG V`), "a ROS 1 bag", ConvertBag},
	{regexp.MustCompile(`^SQLite format 3\x00`), "an SQLite database", "if it is a ROS 2 bag, " + ConvertBag + ", where BAG is its folder; else " + asCSV},
	{regexp.MustCompile(`^(%PDF-|\x89PNG|\xff\xd8\xff)`), "a PDF or a picture", "give the data that it was made from"},
}

var foreignTexts = []foreign{
	{regexp.MustCompile(`(?i)^\s*<(!doctype|html|\?xml)`), "HTML or XML", "if it was downloaded, fetch the raw file instead of its page"},
	{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer", "fetch the file itself with git lfs pull"},
	{regexp.MustCompile(`(?m)^\[ *ID\] Interval +Transfer|"version":\s*"iperf 3`), "the output of iperf, which has rates and no delays", "measure delays with ping or irtt; the JSON of iperf3 -J can drive a link's rate, as rate: {trace: FILE}"},
	{regexp.MustCompile(`(?m)^(traceroute6? to |Tracing route to )`), "the output of traceroute, with too few probes a hop", "use mtr --raw or ping"},
	{regexp.MustCompile(`(?m)Loss% +Snt +Last|"hubs":`), "a report of mtr, which has only averages", "record with mtr --raw"},
	{regexp.MustCompile(`(?m)^[\d:.]+ (\S+ +(In|Out) +)?IP6? \S+ > `), "the text output of tcpdump", "write a capture with tcpdump -w FILE, and give that"},
	{regexp.MustCompile(`(?m)^header: *\n +(seq|stamp):`), "a ROS topic as YAML, which has no times of receipt", "record with rostopic echo -p TOPIC"},
	{regexp.MustCompile(`(?m)^ +(RTT|send delay) +\d\S*s +\d|: xmt/rcv/%loss = `), "only the summary of irtt or fping", "record every probe: leave out -q, or use irtt client -o FILE"},
}

// refuseForeign says what a file that is not supported seems to be.
func (l *Log) refuseForeign(kinds []foreign, head []byte) error {
	start, _ := charmap.ISO8859_1.NewDecoder().Bytes(head[:min(len(head), 4096)]) // it takes every byte
	for _, kind := range kinds {
		if kind.sign.Match(start) {
			return l.errorf(0, "this seems to be %s; %s", kind.what, kind.remedy)
		}
	}
	return nil
}
