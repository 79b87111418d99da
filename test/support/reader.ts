/** Does what a page of the manual says, block by block, and holds the page to what happens. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from '@jest/globals';
import { withoutPg } from './cli.js';

/** npx would find the same program, half a second later. */
const NPX = 'npx() { "node_modules/.bin/$@"; }';

const linesOf = (text) => text.split('\n').filter((line) => line.trim() !== '');
const squeezed = (line) => line.trim().replace(/ +/g, ' ');

/** `…` stands for what varies, such as a time, and so the widths of columns vary too. */
const patternOf = (line) =>
  new RegExp(
    `^${squeezed(line)
      .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
      .replaceAll('…', '.+')}$`,
  );

export class Reader {
  /** Of the last command. */
  private output = '';

  constructor(
    readonly directory: string,
    /** The name of the tarball that `directory` has installed already. */
    private readonly tarball: string,
  ) {}

  read(file: string) {
    return fs.readFileSync(path.join(this.directory, file), 'utf8');
  }

  write(file: string, text: string) {
    fs.writeFileSync(path.join(this.directory, file), text);
  }

  /** Runs a line of shell, and returns all that it printed. */
  async type(line: string, expectedCode = 0) {
    const options = { cwd: this.directory, env: withoutPg };
    const { code, output } = await new Promise<{ code; output: string }>((resolve) =>
      execFile('bash', ['-c', `${NPX}\n${line}`], options, (error, stdout, stderr) =>
        resolve({ code: error === null ? 0 : error.code, output: stdout + stderr }),
      ),
    );
    expect({ line, output, code }).toEqual({ line, output, code: expectedCode });
    return (this.output = output);
  }

  /** `beforeCommand` is told of each command before it runs. */
  async follow(page: string, beforeCommand?: (line: string) => void) {
    const blocks = [...fs.readFileSync(page, 'utf8').matchAll(/^```(\w*)\n([^]*?)^```/gm)];
    for (const [i, [, language, text]] of blocks.entries()) {
      if (language === 'yaml') this.write(/^# (\S+)/.exec(text)[1], text);
      else if (language === 'diff') this.edit(text);
      else if (language === 'ts') this.findInSources(text);
      else if (language === 'text') this.findInOutput(text);
      else if (language !== 'sh') throw new Error(`${page} has a block of "${language}"`);
      else {
        const isMeantToFail = blocks[i + 1]?.[2].startsWith('FAILED');
        for (const line of linesOf(text)) {
          beforeCommand?.(line);
          if (line.startsWith('npm install')) expect(line).toBe(`npm install ./${this.tarball}`);
          else await this.type(line, isMeantToFail ? 1 : 0);
        }
      }
    }
  }

  /** The file's name, a line to remove, and the line to put in its place. */
  private edit(diff: string) {
    const [file, before, after] = /^--- (.+)\n-(.+)\n\+(.+)\n$/.exec(diff).slice(1);
    expect(this.read(file)).toContain(before);
    this.write(file, this.read(file).replace(before, after));
  }

  private findInSources(excerpt: string) {
    const files = fs.readdirSync(this.directory).filter((file) => file.endsWith('.ts'));
    const sources = files.map((file) => this.read(file)).join('');
    for (const line of linesOf(excerpt)) expect(sources).toContain(line.trim());
  }

  /** The lines must come in this order, though others may lie between them. */
  private findInOutput(excerpt: string) {
    let rest = linesOf(this.output).map(squeezed);
    for (const pattern of linesOf(excerpt).map(patternOf)) {
      expect(rest).toContainEqual(expect.stringMatching(pattern));
      rest = rest.slice(rest.findIndex((line) => pattern.test(line)) + 1);
    }
  }
}
