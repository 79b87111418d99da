/** Reads an experiment file, YAML or JSON, and reports all its mistakes at once. */
import fs from 'node:fs';
import path from 'node:path';
import { LineCounter, isMap, isNode, isSeq, parseDocument, type Document } from 'yaml';
import { FestivalError, SqlState, messageOf } from '../../engine/core/errors.js';
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import { registerPlugin } from '../plugins/install.js';
import { type LoadedPlugin, loadPlugin } from '../plugins/load.js';
import { recordOf } from '../plugins/stand-in.js';
import { expandData } from './data-list.js';
import { FOLDER, PLUGIN_PATHS, type Definition } from './definition.js';
import {
  FILE,
  INTERFACE_LIST,
  PLUGIN_FILES,
  check,
  isMapping,
  type Complain,
  type Path,
} from './file-schema.js';
import { decodeFile } from './file-text.js';
import { expandGrid } from './grid.js';
import { applyLabels } from './labels.js';
import { refusalsOf } from './refusals.js';
import { membersOf } from './series.js';
import { traitsOf } from './traits.js';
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
  const data = expandData(content.data, complain);
  const interfaces = check(INTERFACE_LIST, content.interface, ['interface'], complain);
  const configurations = expandGrid(content.grid ?? {}, complain, interfaces);
  // A grid with mistakes may name no type at all.
  const typed = configurations.filter(({ type }) => indexTypeByName(type) !== undefined);
  const { steps, probes } = expandWorkloads(
    content.workloads ?? [],
    file?.cache ?? 'cold',
    Math.max(2, ...typed.map((each) => traitsOf(each).dims)),
    complain,
  );
  if (file === undefined || data.length === 0) return undefined;
  const { name = defaultName, baselines, ...settings } = file;
  for (const type of new Set(baselines)) {
    configurations.push({ label: type, type, baseline: true, parameters: {} });
  }
  applyLabels(content.labels ?? {}, configurations, complain);
  const series = data.length > 1 && { series: { data } };
  return { name, inputs: [data[0], ...probes], ...settings, configurations, steps, ...series };
}

/** A file's content, and the mistakes found in it so far. */
class Reading {
  readonly content: unknown;
  private readonly lines = new LineCounter();
  private readonly document: Document;
  private readonly mistakes = new Map<string, number>();

  constructor(
    private readonly file: string,
    bytes: Buffer,
  ) {
    // The failsafe schema reads every scalar as text, so that a table may be called "no" or "1e3".
    const document = (this.document = parseDocument(decodeFile(file, bytes), {
      schema: 'failsafe',
      customTags: ['null'],
      merge: true,
      lineCounter: this.lines,
      prettyErrors: false,
      uniqueKeys: (a, b) => normalKey(a) === normalKey(b),
    }));
    for (const { pos, message } of document.errors) this.complainAt(pos[0], message);
    if (document.errors.some(({ code }) => code !== 'DUPLICATE_KEY')) this.stopAtMistakes();
    this.content = withNormalKeys(document.toJS());
  }

  readonly complain: Complain = (at, problem) =>
    this.complainAt(offsetOf(this.document, at), problem);

  define(): Definition {
    const definition = define(this.content, path.parse(this.file).name, this.complain);
    this.stopAtMistakes();
    const members = membersOf(definition!);
    for (const { at, problem } of members.flatMap(refusalsOf)) this.complain(at, problem);
    this.stopAtMistakes();
    if (members.some(({ inputs }) => inputs.some(({ file }) => file !== undefined))) {
      definition![FOLDER] = path.resolve(path.dirname(this.file));
    }
    return definition!;
  }

  stopAtMistakes(): void {
    if (this.mistakes.size === 0) return;
    const lines = [...this.mistakes].sort(([, a], [, b]) => a - b).map(([line]) => line);
    const count = lines.length === 1 ? 'a mistake' : `${lines.length} mistakes`;
    throw new FestivalError(SqlState.invalidParameterValue, `${this.file} has ${count}`, {
      detail: lines.join('\n'),
    });
  }

  private complainAt(offset: number, problem: string): void {
    const line = Math.max(1, this.lines.linePos(offset).line);
    this.mistakes.set(`${this.file}:${line}: ${problem}`, line);
  }
}

/** Knows only the methods that are registered. */
export function parseExperiment(file: string, bytes: Buffer): Definition {
  return new Reading(file, bytes).define();
}

export function readExperiment(file: string): Definition {
  return parseExperiment(file, fs.readFileSync(file));
}

/** As `readExperiment`, but first loads and registers the plug-ins that the file lists. */
export async function loadExperiment(
  file: string,
): Promise<{ definition: Definition; plugins: LoadedPlugin[] }> {
  const reading = new Reading(file, fs.readFileSync(file));
  const { content, complain } = reading;
  const listed = isMapping(content) ? content.plugins : undefined;
  const files = check(PLUGIN_FILES, listed, ['plugins'], complain);
  const plugins: LoadedPlugin[] = [];
  for (const [i, written] of (files ?? []).entries()) {
    try {
      const plugin = await loadPlugin(path.resolve(path.dirname(file), written));
      const { name } = plugin.declaration;
      if (plugins.some(({ declaration }) => declaration.name === name)) {
        throw new Error(`two plug-ins are named "${name}"`);
      }
      registerPlugin(plugin);
      plugins.push(plugin);
    } catch (error) {
      complain(['plugins', i], messageOf(error));
    }
  }
  // Without them, the grid would seem full of mistakes.
  if (plugins.length !== files?.length) reading.stopAtMistakes();
  const definition = reading.define();
  if (plugins.length > 0) {
    definition.plugins = plugins.map(recordOf);
    definition[PLUGIN_PATHS] = files;
  }
  return { definition, plugins };
}
