import { isRecord } from "../../schema/common";
import { statusNamed } from "../status";
import type { Message, Receiver } from "./receiver";

/** Calls `read` on each object of a list, and counts whatever else is in it. */
export function eachMessage(list: unknown, receiver: Receiver, read: (entry: Message) => void): void {
  for (const entry of Array.isArray(list) ? list : [list]) {
    if (isRecord(entry)) read(entry);
    else receiver.addUnreadable();
  }
}

/** Kepware IoT Gateway. With `t` dropped from the template, a reading has the time of its message. */
export function readKepware({ values, timestamp }: Message, receiver: Receiver): void {
  eachMessage(values, receiver, ({ id, v, q, t }) => {
    const dialect = q === 1 || q === "1" ? "boolean" : "opc-da";
    receiver.add({ tags: [id], value: v, quality: q, time: t ?? timestamp, dialect });
  });
}

/** The status that a digital state names, unless it is one of PI's own. */
const stateOf = (value: unknown): boolean | undefined =>
  isRecord(value) && !value.IsSystem && typeof value.Name === "string" ? statusNamed(value.Name.trim()) : undefined;

/** A PI Web API stream set, or one stream of it. */
export function readPi(stream: Message, receiver: Receiver): void {
  const { Name, Path, WebId, Items, Value } = stream;
  const tags = [Name, Path, typeof Path === "string" ? Path.split(/[\\|]/).at(-1) : undefined, WebId];
  eachMessage(Items ?? Value, receiver, (item) => {
    if (!("Timestamp" in item) && ("Items" in item || "Value" in item)) readPi(item, receiver);
    else {
      const isGood = item.Good !== false && item.Questionable !== true;
      receiver.add({ tags, value: stateOf(item.Value) ?? item.Value, quality: isGood, time: item.Timestamp });
    }
  });
}

/** A Node-RED message. The OPC UA nodes put the status and times beside the payload, or a whole DataValue in it. */
export function readNodeRed(message: Message, receiver: Receiver): void {
  const { topic, nodeId, browseName, payload } = message;
  const inner = isRecord(payload) ? payload : {};
  const { statusCode, sourceTimestamp, serverTimestamp, timestamp, time } = { ...message, ...inner };
  const variant = isRecord(payload) ? payload.value : payload;
  const bareTopic = typeof topic === "string" ? topic.replace(/;datatype=\w+$/i, "") : undefined;
  receiver.add({
    tags: [bareTopic, topic, nodeId, browseName],
    value: isRecord(variant) ? variant.value : variant,
    quality: statusCode,
    time: sourceTimestamp ?? serverTimestamp ?? timestamp ?? time,
    dialect: "opc-ua",
  });
}
