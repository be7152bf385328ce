//go:build unix

package test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/testenv"
)

// mosquitto is a broker that logs what it receives.
type mosquitto struct {
	*process

	port, settings string
}

func newMosquitto(t *testing.T, settings string) *mosquitto {
	t.Helper()
	m := &mosquitto{process: &process{t: t}, port: freePort(t), settings: filepath.Join(t.TempDir(), "settings")}
	writeFile(t, m.settings, fmt.Sprintf("user root\nlistener %s 127.0.0.1\nallow_anonymous true\nlog_type all\n%s\n", m.port, settings))
	m.start()
	return m
}

func (m *mosquitto) start() {
	m.process = start(m.t, testenv.Program(m.t, "mosquitto", "/usr/sbin/mosquitto"), "-c", m.settings)
	m.says("running")
}

func (m *mosquitto) kill() { <-m.signal(syscall.SIGKILL).exited }

func (m *mosquitto) url(topic string) string { return "mqtt://127.0.0.1:" + m.port + "/" + topic }

func (m *mosquitto) publish(topic, text string, flags ...string) {
	m.t.Helper()
	start(m.t, append([]string{testenv.Program(m.t, "mosquitto_pub"), "-V", "5", "-p", m.port, "-q", "1", "-t", topic, "-m", text}, flags...)...).exits(0)
}

// subscribe prints all messages in that format.
func (m *mosquitto) subscribe(format string) *process {
	m.t.Helper()
	p := start(m.t, testenv.Program(m.t, "mosquitto_sub"), "-V", "5", "-p", m.port, "-q", "1", "-i", "consumer", "-t", "#", "-F", format)
	m.says("Sending SUBACK to consumer")
	return p
}

func (m *mosquitto) retains(want ...string) {
	m.t.Helper()
	eventually(m.t, fmt.Sprint("the broker to retain ", want), func() bool {
		out, _ := exec.Command("mosquitto_sub", "-p", m.port, "-t", "#", "--retained-only", "-W", "1", "-F", "%t=%p").Output()
		return slices.Equal(slices.Sorted(strings.FieldsSeq(string(out))), want)
	})
}

// received counts the messages of a topic that the broker has been given in its present life.
func (m *mosquitto) received(topic string) (count int) {
	for line := range strings.Lines(m.stderr.String()) {
		if strings.Contains(line, "Received PUBLISH") && strings.Contains(line, "'"+topic+"'") {
			count++
		}
	}
	return count
}

func (p *process) prints(want string) {
	p.t.Helper()
	defer func() {
		if p.t.Failed() {
			p.t.Logf("it has printed:\n%.2000s", &p.stdout)
		}
	}()
	eventually(p.t, want, func() bool { return p.stdout.String() == want })
}

// joined is a bridge between two endpoints, over a lossy link.
type joined struct{ send, link, receive *process }

func join(t *testing.T, from, to string, flags ...string) (j joined) {
	t.Helper()
	j.receive = aoilab(t, "bridge", "receive", "--listen", "0", "--to", to, "--json")
	j.link = aoilab(t, "channel", "--listen", "0", "--to", j.receive.address(), "--delay", "10ms 5ms", "--loss", "5%", "--both")
	j.send = aoilab(t, append([]string{"bridge", "send", "--from", from, "--to", j.link.address(), "--json"}, flags...)...)
	j.send.says("subscribed")
	j.receive.says("connected to the bridge")
	return j
}

func TestABrokerThatFreezesAndDiesLosesNoEvent(t *testing.T) {
	t.Parallel()
	field, base := newMosquitto(t, ""), newMosquitto(t, "")
	bridge := join(t, field.url("#"), base.url(""), "--events", "alarm")
	field.publish("first", "1")
	eventually(t, "the first message", func() bool { return base.received("first") == 1 })
	base.signal(syscall.SIGSTOP)
	fmt.Fprint(feed(t, "mosquitto_pub", "-p", field.port, "-q", "1", "-t", "alarm", "-l"), numbers(600))
	field.publish("state", "last", "-r")
	time.Sleep(2 * time.Second)
	base.kill()
	base.start()
	base.retains("state=last")
	eventually(t, "all events", func() bool { return base.received("alarm") == 600 })
	if c := bridge.send.counters(0); c.Sent.Confirmed != 602 {
		t.Errorf("%+v", c)
	}
}

func TestAMessageThatABrokerRefusesHarmsNoOther(t *testing.T) {
	t.Parallel()
	for _, version := range []string{"5", "3.1.1"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			acl := filepath.Join(t.TempDir(), "acl")
			writeFile(t, acl, "topic deny forbidden\ntopic readwrite #\n")
			field, base := newMosquitto(t, ""), newMosquitto(t, "max_packet_size 500\nretain_available false\nacl_file "+acl)
			consumer := base.subscribe("%p")
			bridge := join(t, field.url("#"), base.url("?version="+version), "--events", "*")
			field.publish("fine", "1")
			field.publish("large", strings.Repeat("x", 1000))
			field.publish("fine", "2")
			field.publish("forbidden", "no")
			field.publish("fine", "3", "-r")
			field.publish("fine", "4")
			eventually(t, "the last message", func() bool { return strings.HasSuffix(consumer.stdout.String(), "4\n") })
			got, want := strings.Fields(consumer.stdout.String()), "[1 2 3 4]"
			// Version 3.1.1 has no word for a refusal. A broker pretends to accept, or hangs up before it has acknowledged the one before.
			if version != "5" {
				got, want = slices.Compact(got), "[1 2 4]"
			}
			if fmt.Sprint(got) != want {
				t.Errorf("got %v", got)
			}
			if c := bridge.send.counters(0); c.Sent.Confirmed != 6 || c.Sent.Refused != 2 {
				t.Errorf("%+v\n%s", c, &bridge.receive.stderr)
			}
		})
	}
}

func TestASourceThatIsNoTopicIsCounted(t *testing.T) {
	t.Parallel()
	base := newMosquitto(t, "")
	consumer := base.subscribe("%t")
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", base.url(""), "--json")
	lines := `{"id": "a"}` + "\n" + `{"id": "tab\there"}` + "\n" + `{"id": "#"}` + "\n" + `{"id": "b"}`
	start(t, "sh", "-c", `printf '%s\n' "$2" | "$0" bridge send --from - --source id --events '*' --to "$1"`, program("aoilab"), receive.address(), lines).exits(0)
	consumer.prints("a\nb\n")
	if c := receive.counters(0); c.Received.HandedOn != 2 || len(c.Received.Dropped) != 1 {
		t.Errorf("%+v", c)
	}
}

func TestBridgesChainAndPropertiesCross(t *testing.T) {
	t.Parallel()
	field, base, cloud := newMosquitto(t, ""), newMosquitto(t, ""), newMosquitto(t, "")
	consumer := cloud.subscribe("%t %C %R %p %P")
	first := join(t, field.url("#"), base.url(""))
	join(t, base.url("#"), cloud.url(""))
	property := func(name string, values ...string) []string {
		return append([]string{"-D", "publish", name}, values...)
	}
	first.link.signal(syscall.SIGSTOP)
	field.publish("brief", "gone", property("message-expiry-interval", "1")...)
	time.Sleep(1500 * time.Millisecond)
	first.link.signal(syscall.SIGCONT)
	first.receive.says("it has expired")
	field.publish("a", "text", slices.Concat(property("content-type", "text/plain"), property("response-topic", "answers"), property("user-property", "unit", "K"))...)
	eventually(t, "the message", func() bool { return strings.HasPrefix(consumer.stdout.String(), "a text/plain answers text unit:K") })
}

func TestTwoBridgesMakeNoLoop(t *testing.T) {
	t.Parallel()
	for _, versions := range [][2]string{{"5", "5"}, {"3.1.1", "3.1.1"}, {"5", "3.1.1"}} {
		t.Run(versions[0]+" and "+versions[1], func(t *testing.T) {
			t.Parallel()
			a, b := newMosquitto(t, ""), newMosquitto(t, "")
			join(t, a.url("#?version="+versions[0]), b.url("?version="+versions[0]))
			join(t, b.url("#?version="+versions[1]), a.url("?version="+versions[1]))
			time.Sleep(time.Second)
			a.publish("forth", "1", "-r")
			b.publish("back", "2")
			eventually(t, "both to cross", func() bool { return b.received("forth") > 0 && a.received("back") > 0 })
			time.Sleep(time.Second)
			if counts := [...]int{a.received("forth"), b.received("forth"), a.received("back"), b.received("back")}; counts != [...]int{1, 1, 1, 1} {
				t.Errorf("the brokers got %v", counts)
			}
		})
	}
}

func TestRetainedStateConvergesAndFiresOnce(t *testing.T) {
	t.Parallel()
	field, base := newMosquitto(t, ""), newMosquitto(t, "")
	field.publish("alarm", "old", "-r")
	field.publish("deleted", "old", "-r")
	bridge := join(t, field.url("#"), base.url(""), "--events", "alarm")
	base.retains("alarm=old", "deleted=old")

	bridge.link.signal(syscall.SIGSTOP)
	field.publish("deleted", "", "-r")
	field.publish("deleted", "plain")
	field.publish("state", "kept", "-r")
	field.publish("state", "plain")
	bridge.send.says("is down")
	bridge.link.signal(syscall.SIGCONT)
	bridge.send.says("is back")
	base.retains("alarm=old", "state=kept")

	base.kill()
	base.start()
	base.retains("alarm=old", "state=kept")

	bridge.send.counters(0)
	bridge.receive.counters(0)
	again := join(t, field.url("#"), base.url(""), "--events", "alarm")
	field.publish("last", "1")
	eventually(t, "the last message", func() bool { return base.received("last") == 1 })
	if again.send.counters(0); base.received("alarm") != 1 {
		t.Errorf("the retained event has fired %d times", base.received("alarm"))
	}
}

func TestARestartedSenderGivesAPipeNoOldRetainedMessage(t *testing.T) {
	t.Parallel()
	field := newMosquitto(t, "")
	field.publish("a", "1", "-r")
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "-")
	for _, want := range []string{"1\n2\n", "1\n2\n3\n"} {
		send := aoilab(t, "bridge", "send", "--from", field.url("#"), "--to", receive.address(), "--json", "--events", "*")
		send.says("subscribed")
		field.publish("a", want[len(want)-2:len(want)-1])
		receive.prints(want)
		send.counters(0)
	}
}

func TestTheBridgeWaitsForItsBrokers(t *testing.T) {
	t.Parallel()
	field, base := newMosquitto(t, ""), newMosquitto(t, "")
	field.kill()
	base.kill()
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", base.url(""))
	send := aoilab(t, "bridge", "send", "--from", field.url("#"), "--to", receive.address())
	send.says("warning")
	receive.says("warning")
	field.start()
	field.publish("state", "1", "-r")
	base.start()
	base.retains("state=1")
}
