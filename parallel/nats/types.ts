// The parts of the official clients that are used. They are optional, so their types cannot be.

/**
 * A connection from `@nats-io/transport-node`, or another of the official transports.
 *
 * @category Clusters
 */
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

/**
 * The options that callers and nodes share.
 *
 * @category Clusters
 */
export interface ClusterOptions {
  /** The name of the work queue. Its nodes serve one module, or versions of it. The default is `"weir"`. */
  name?: string | undefined;
  /** How long the server keeps a message, if this is the first to use the name. The default is an hour. */
  retentionMs?: number | undefined;
  /** On how many servers messages are kept, if this is the first to use the name. The default is 1. */
  replicas?: number | undefined;
}

/** The rest of what every official connection has. */
export interface Connection extends NatsConnection {
  readonly info?: { max_payload: number; server_id?: string; jetstream?: boolean } | undefined;
  flush(): Promise<void>;
  status(): AsyncIterable<{ type: string; error?: Error & { subject?: string } }> & {
    stop?(): void;
  };
}

export interface StreamInfo {
  created: string;
  config: { max_age: number; num_replicas: number };
}

export interface Delivery {
  subject: string;
  info: { deliveryCount: number };
  data: Uint8Array;
  ack(): void;
  term(): void;
  working(): void;
}

export interface Consumer {
  fetch(
    options: { max_messages: number; expires: number },
  ): Promise<AsyncIterable<Delivery> & { stop(): void }>;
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
    data: Uint8Array,
    options: { msgID: string; retries: number },
  ): Promise<{ seq: number }>;
  consumers: { get(stream: string, name: string): Promise<Consumer> };
}

export interface Manager {
  direct: {
    getMessage(
      stream: string,
      query: { seq: number; next_by_subj: string },
    ): Promise<{ seq: number; data: Uint8Array } | null>;
  };
  streams: {
    info(name: string): Promise<StreamInfo>;
    add(config: object): Promise<StreamInfo>;
    purge(name: string, options: { filter: string }): Promise<unknown>;
    deleteMessage(name: string, seq: number, erase: boolean): Promise<unknown>;
  };
  consumers: {
    info(stream: string, name: string): Promise<{ config: { ack_wait: number } }>;
    add(stream: string, config: object): Promise<{ config: { ack_wait: number } }>;
    delete(stream: string, name: string): Promise<unknown>;
  };
}
