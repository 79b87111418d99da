/** Reads an experiment file, YAML or JSON, and reports all its mistakes at once. */
import fs from 'node:fs';
import path from 'node:path';
import { LineCounter, isMap, isNode, isSeq, parseDocument, type Document } from 'yaml';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import type { Definition } from './definition.js';
import { FILE, check, isMapping, type Complain, type Path } from './file-schema.js';
import { decodeFile } from './file-text.js';
import { expandGrid } from './grid.js';
import { applyLabels } from './labels.js';
import { expandWorkloads } from './workloads.js';

function normalKey(key: unknown): string {
  return String(key).trim().toLowerCase();
}

function withNormalKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withNormalKeys);
  if (!isMapping(value)) return value;
  const entries = Object.entries(value);
  return Object.fromEntries(entries.map(([key, each]) => [normalKey(key), withNormalKeys(each)]));
}

/** Where the path's last part is written, or else the last one that is. */
function offsetOf(document: Document, at: Path): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const part of at) {
    const pair = isMap(node) ? node.items.find(({ key }) => normalKey(key) === part) : undefined;
    const item = isSeq(node) ? node.items[part as number] : undefined;
    const written = pair?.key ?? item;
    if (!isNode(written)) break;
    offset = written.range![0];
    node = pair ? pair.value : item;
  }
  return offset;
}

function define(content: unknown, defaultName: string, complain: Complain): Definition | undefined {
  const file = check(FILE, content, [], complain);
  if (!isMapping(content)) return undefined;
  const configurations = expandGrid(content.grid ?? {}, complain);
  const { steps, probes } = expandWorkloads(
    content.workloads ?? [],
    file?.cache ?? 'cold',
    complain,
  );
  if (file === undefined) return undefined;
  const { name = defaultName, data, baselines, ...settings } = file;
  for (const type of new Set(baselines)) {
    configurations.push({ label: type, type, baseline: true, parameters: {} });
  }
  applyLabels(content.labels ?? {}, configurations, complain);
  return { name, inputs: [data, ...probes], ...settings, configurations, steps };
}

export function parseExperiment(file: string, bytes: Buffer): Definition {
  const lineCounter = new LineCounter();
  // The failsafe schema reads every scalar as text, so that a table may be called "no" or "1e3".
  const document = parseDocument(decodeFile(file, bytes), {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    lineCounter,
    prettyErrors: false,
    uniqueKeys: (a, b) => normalKey(a) === normalKey(b),
  });
  const mistakes = new Map<string, number>();
  const complainAt = (offset: number, problem: string): void => {
    const line = Math.max(1, lineCounter.linePos(offset).line);
    mistakes.set(`${file}:${line}: ${problem}`, line);
  };

  for (const { pos, message } of document.errors) complainAt(pos[0], message);
  if (document.errors.every(({ code }) => code === 'DUPLICATE_KEY')) {
    const complain: Complain = (at, problem) => complainAt(offsetOf(document, at), problem);
    const definition = define(withNormalKeys(document.toJS()), path.parse(file).name, complain);
    if (mistakes.size === 0) return definition!;
  }
  const lines = [...mistakes].sort(([, a], [, b]) => a - b).map(([line]) => line);
  const count = lines.length === 1 ? 'a mistake' : `${lines.length} mistakes`;
  throw new FestivalError(SqlState.invalidParameterValue, `${file} has ${count}`, {
    detail: lines.join('\n'),
  });
}

export function readExperiment(file: string): Definition {
  return parseExperiment(file, fs.readFileSync(file));
}
