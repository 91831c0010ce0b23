package uplink

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/licast/licast/hwtest/trial/rxlog"
)

const (
	atLeastOnce    = 1 // MQTT's QoS
	connectTimeout = 10 * time.Second
	keepAlive      = 15 * time.Second
	redialInterval = 500 * time.Millisecond
)

// client describes one party to the broker, through any number of connections.
type client struct {
	broker  *Broker
	id      string
	durable bool // the broker queues messages while it is away
	topics  []string
	handle  func(mqtt.Message) // in order; it must not wait for the broker
	serve   func(connection) error
	// notify hears of each connection with nil, and of each change in why there is none.
	notify func(error)
	// final, if set, picks the failures of the first connection that end the run.
	final func(error) bool
}

// connection is one connection. Its context ends when it is lost.
type connection struct {
	ctx context.Context
	mqtt.Client
}

// run connects again and again until serve returns nil or ctx ends. Paho's own
// reconnection is not used: it would hold the backlog in memory.
func (c client) run(ctx context.Context) error {
	reported, connected := "", false
	for {
		err := c.connect(ctx, func() {
			reported, connected = "", true
			c.notify(nil)
		})
		if err == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		if !connected && c.final != nil && c.final(err) {
			return err
		}
		cause := "unreachable"
		if isRefusal(err) {
			cause = "refused"
		}
		if cause != reported {
			reported = cause
			c.notify(err)
		}
		select {
		case <-time.After(redialInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (c client) connect(ctx context.Context, connected func()) error {
	ctx, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	socket, err := c.broker.dial(ctx)
	if err != nil {
		return fmt.Errorf("broker %s: %w", c.broker, err)
	}
	context.AfterFunc(ctx, func() { socket.Close() })
	options := mqtt.NewClientOptions().AddBroker("tcp://" + c.broker.address).
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return socket, nil }).
		SetProtocolVersion(4).SetAutoReconnect(false).
		SetClientID(c.id).SetCleanSession(!c.durable).
		SetUsername(c.broker.user).SetPassword(c.broker.password).
		SetConnectTimeout(connectTimeout).SetKeepAlive(keepAlive).SetWriteTimeout(connectTimeout).
		SetMaxIncomingPacketSize(16 * rxlog.MaxLine).
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { c.handle(m) }).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { lose(fmt.Errorf("connection lost: %w", err)) })
	conn := connection{ctx, mqtt.NewClient(options)}
	// The socket closes when ctx ends, so this cannot hang.
	connecting := conn.Connect()
	connecting.Wait()
	if err = connecting.Error(); err == nil {
		const farewell = 100 // milliseconds
		defer conn.Disconnect(farewell)
		err = conn.subscribe(c.topics)
	}
	if err == nil {
		connected()
		err = c.serve(conn)
	}
	if err != nil {
		return fmt.Errorf("broker %s: %w", c.broker, err)
	}
	return nil
}

func (b *Broker) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: connectTimeout}
	if b.tls == nil {
		return dialer.DialContext(ctx, "tcp", b.address)
	}
	return (&tls.Dialer{NetDialer: dialer, Config: b.tls}).DialContext(ctx, "tcp", b.address)
}

func (c connection) subscribe(topics []string) error {
	for _, topic := range topics {
		if err := c.wait(c.Subscribe(topic, atLeastOnce, nil)); err != nil {
			return err
		}
	}
	return nil
}

func (c connection) send(topic string, payload []byte) mqtt.Token {
	return c.Publish(topic, atLeastOnce, false, payload)
}

func (c connection) wait(token mqtt.Token) error {
	select {
	case <-token.Done():
	case <-c.ctx.Done():
		if !token.WaitTimeout(0) {
			return context.Cause(c.ctx)
		}
	}
	return token.Error()
}

// isRefusal reports whether the broker was reached but the settings are wrong.
func isRefusal(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, plain := errors.AsType[tls.RecordHeaderError](err)
	return untrusted || plain || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) ||
		errors.Is(err, packets.ErrorRefusedNotAuthorised)
}
