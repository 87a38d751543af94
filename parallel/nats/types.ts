// The parts of the official clients that are used. They are optional, so their types cannot be.

/** A connection from `@nats-io/transport-node`, or another of the official transports. */
export interface NatsConnection {
  /** What the server said of itself. */
  readonly info?: { max_payload: number } | undefined;
  /** Sends a message. */
  publish(subject: string, data?: string): void;
  /** Listens to a subject. */
  subscribe(
    subject: string,
    options: { callback(error: Error | null, message: { string(): string }): void },
  ): { unsubscribe(): void };
  /** Whether the connection is closed for good. */
  isClosed(): boolean;
}

/** The options that callers and nodes share. */
export interface ClusterOptions {
  /** The name of the work queue. All its nodes must serve the same module. The default is `"weir"`. */
  name?: string | undefined;
  /** How long the server keeps a message, if this is the first to use the name. The default is an hour. */
  retentionMs?: number | undefined;
}

export interface Delivery {
  subject: string;
  info: { deliveryCount: number };
  string(): string;
  ack(): void;
  nak(): void;
  term(): void;
  working(): void;
}

export interface Consumer {
  next(options: { expires: number }): Promise<Delivery | null>;
  consume(
    options: {
      callback(message: Delivery): void;
      expires: number;
      idle_heartbeat: number;
      max_messages: number;
    },
  ): Promise<{ stop(): void }>;
}

export interface Client {
  publish(
    subject: string,
    data: string,
    options: { msgID: string; retries: number },
  ): Promise<{ seq: number }>;
  consumers: { get(stream: string, name: string): Promise<Consumer> };
}

export interface Manager {
  streams: {
    info(name: string): Promise<{ config: { max_age: number } }>;
    add(config: object): Promise<{ config: { max_age: number } }>;
    purge(name: string, options: { filter: string }): Promise<unknown>;
    deleteMessage(name: string, seq: number, erase: boolean): Promise<unknown>;
  };
  consumers: {
    info(stream: string, name: string): Promise<{ config: { ack_wait: number } }>;
    add(stream: string, config: object): Promise<{ config: { ack_wait: number } }>;
    delete(stream: string, name: string): Promise<unknown>;
  };
}
