package uplink

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/licast/licast/hwtest/trial/rxlog"
)

const (
	pollInterval  = 200 * time.Millisecond
	offerInterval = time.Second
	inFlight      = 64 // records sent before their acknowledgements are awaited
	// linger is how long a closing Publisher waits for a collector that it has
	// never heard from. One that lost the same broker is back well within it.
	linger = 4 * redialInterval
)

// ErrUndelivered means that a Publisher gave up with records outstanding.
var ErrUndelivered = errors.New("not every record reached the broker and its collector")

// A Publisher sends the lines that are added to a log file.
type Publisher struct {
	broker   *Broker
	id       string
	answers  chan tally
	closing  chan struct{}
	progress chan struct{}
	done     chan error
	cancel   context.CancelFunc

	// The rest belongs to the Publisher's goroutine.
	spool      *spool
	cursor     int64 // the broker has acknowledged the lines before this offset
	round      int64
	freshRound int64 // answers to earlier offers name records that were since sent again
	collected  bool  // a collector has answered
}

// Publish starts to follow the log at path, and returns without waiting for the
// broker. Records that the file already holds are sent if a collector lacks
// them. notify hears of each connection, with nil, and of each failure to have one.
func Publish(broker *Broker, path string, notify func(error)) (*Publisher, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is no regular file, so it cannot hold a backlog", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	p := &Publisher{
		broker: broker, id: rand.Text()[:16], spool: newSpool(file), cursor: info.Size(), cancel: cancel,
		answers: make(chan tally, 4), closing: make(chan struct{}),
		progress: make(chan struct{}, 1), done: make(chan error, 1),
	}
	go func() {
		for e := range p.spool.from(0) {
			if e.end > p.cursor || ctx.Err() != nil {
				break
			}
			p.spool.note(e)
		}
		err := client{
			broker: broker, id: "licast" + p.id, topics: []string{broker.topic(wantTopic, p.id)},
			handle: p.handle, serve: p.serve, notify: notify,
		}.run(ctx)
		file.Close()
		p.done <- err
	}()
	return p, nil
}

// Close sends the rest of the file and stops. It fails with ErrUndelivered once
// no record has gone out for as long as patience.
func (p *Publisher) Close(patience time.Duration) error {
	defer p.cancel()
	close(p.closing)
	for {
		select {
		case err := <-p.done:
			return err
		case <-p.progress:
		case <-time.After(patience):
			p.cancel()
			<-p.done
			return ErrUndelivered
		}
	}
}

func (p *Publisher) handle(message mqtt.Message) {
	var answer tally
	if json.Unmarshal(message.Payload(), &answer) == nil {
		select {
		case p.answers <- answer:
		default: // the next offer asks again
		}
	}
}

func (p *Publisher) serve(conn connection) error {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	closing := p.closing
	var offered, lingering time.Time
	for {
		if err := p.sendNew(conn); err != nil {
			return err
		}
		open := p.spool.unconfirmed()
		if closing == nil {
			if lingering.IsZero() {
				lingering, offered = time.Now(), time.Time{}
			}
			if len(open) == 0 || !p.collected && time.Since(lingering) > linger {
				return nil
			}
		}
		if len(open) > 0 && time.Since(offered) >= offerInterval {
			p.round++
			offer, _ := json.Marshal(tally{rxlog.Version, p.round, open})
			if err := conn.wait(conn.send(p.broker.topic(offerTopic, p.id), offer)); err != nil {
				return err
			}
			offered = time.Now()
		}
		select {
		case answer := <-p.answers:
			again, err := p.sendWanted(conn, answer)
			if err != nil {
				return err
			}
			if again {
				offered = time.Time{}
			}
		case <-closing:
			closing = nil
		case <-poll.C:
		case <-conn.ctx.Done():
			return context.Cause(conn.ctx)
		}
	}
}

// sendNew sends the records past the cursor.
func (p *Publisher) sendNew(conn connection) error {
	for {
		var batch []entry
		for e := range p.spool.from(p.cursor) {
			if batch = append(batch, e); len(batch) == inFlight {
				break
			}
		}
		sent, err := p.send(conn, batch)
		for _, e := range batch[:sent] {
			p.spool.note(e)
			p.cursor = e.end
		}
		if err != nil || sent < inFlight {
			return err
		}
	}
}

// sendWanted acts on a collector's answer, and reports whether it sent anything.
func (p *Publisher) sendWanted(conn connection, answer tally) (bool, error) {
	p.collected = true
	var wanted []entry
	for _, asked := range answer.Sessions[:min(len(answer.Sessions), maxTallySessions)] {
		known := p.spool.sessions[asked.Session]
		if known == nil || len(asked.Missing) > 0 && answer.Round < p.freshRound {
			continue
		}
		var found []entry
		if len(asked.Missing) > 0 {
			found = p.spool.find(known, asked.Missing)
		}
		if len(found) == 0 { // the collector has all that the file has
			known.confirmed = max(known.confirmed, min(asked.Records, known.records))
		}
		wanted = append(wanted, found...)
	}
	if len(wanted) == 0 {
		return false, nil
	}
	p.freshRound = p.round + 1
	_, err := p.send(conn, wanted)
	return true, err
}

// send returns how many of the entries, from the first, the broker acknowledged.
func (p *Publisher) send(conn connection, entries []entry) (int, error) {
	var tokens []mqtt.Token
	for _, e := range entries {
		if conn.ctx.Err() == nil {
			tokens = append(tokens, conn.send(p.broker.topic(logTopic, topicLevel(e.Receiver)), e.line))
		}
	}
	for i, token := range tokens {
		if err := conn.wait(token); err != nil {
			return i, err
		}
		select {
		case p.progress <- struct{}{}:
		default:
		}
	}
	return len(tokens), context.Cause(conn.ctx)
}
