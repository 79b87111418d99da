/** What only several data sets can show: cost against size, and one data set against another. */
import { caveatsOf } from '../../experiment/objections.js';
import { clip } from '../charts/canvas.js';
import { styleLines } from '../charts/line-styles.js';
import { TICK_WIDTH, lineChart, type LinePanel } from '../charts/lines.js';
import { distinct, groupBy } from '../collections.js';
import { costContests, entrants, sizeContest, type Contest, type Score } from '../contest.js';
import { listOf, number, plural, slug } from '../format.js';
import { caution, figure, folded, markup, table, type Content, type Html } from '../html.js';
import type { Member, Series } from '../load/series.js';
import type { Section } from '../page.js';
import {
  COINCIDING,
  caches,
  flag,
  levelled,
  pageSizes,
  shownOf,
  unerased,
  whiskers,
} from '../remarks.js';
import { typicalSteps, type Fault, type Step, type Study } from '../study.js';
import { outcomes } from '../verdict.js';

const MOST_STEPS = 6;

/** One measure, over all the members that have it. */
interface Measured {
  whole: Contest;
  parts: Map<Member, Contest>;
}

function contestsOf(member: Member): Contest[] {
  const withElapsed = costContests(member).flatMap((each) =>
    each.elapsed && entrants(each.elapsed).some(({ baseline }) => baseline)
      ? [each, each.elapsed]
      : [each],
  );
  return [...withElapsed, sizeContest(member)].filter(({ scores }) => scores.length > 0);
}

/** A title names the host or the reference, so times from different hosts never share a chart. */
function measuresOf(members: Member[]): Measured[] {
  const all = members.flatMap((member) => contestsOf(member).map((own) => [member, own] as const));
  return [...groupBy(all, ([, { title }]) => title).values()].map((parts) => ({
    parts: new Map(parts),
    whole: {
      ...parts[0][1],
      steps: parts.flatMap(([, { steps }]) => steps),
      scores: parts.flatMap(([, { scores }]) => scores),
    },
  }));
}

/** Members have steps of their own, with equal numbers. */
function stepsOf({ whole }: Measured): Step[] {
  const byNumber = new Map(whole.steps.map((step) => [step.id, step]));
  return [...byNumber.values()].sort((a, b) => a.id - b.id);
}

/** A panel: one step, over members that are in the order of their places on the axis. */
interface View {
  title: string;
  step: Step;
  places: Map<Member, number | string>;
}

function drawFigure(
  { whole, parts }: Measured,
  views: View[],
  about: { name: string; title: string; axis: string; remarks: Content[] },
): Html[] {
  const { styles, remark } = styleLines([whole]);
  const panels = views.flatMap(({ title, step, places }): LinePanel[] => {
    const points = [...places].flatMap(([member, x]) =>
      (parts.get(member)?.scores ?? [])
        .filter((score) => score.step.id === step.id)
        .map((score) => ({ x, score })),
    );
    if (distinct(points.map(({ x }) => x)).length < 2) return [];
    const lines = [...groupBy(points, ({ score }) => score.configuration)].map(([each, own]) => ({
      style: styles.get(each),
      points: own,
    }));
    const flags = distinct(points.flatMap(({ score }) => flag(score.step) ?? []));
    const subtitle = flags.length > 0 ? `on some: ${flags.join(', ')}` : undefined;
    return [{ title, subtitle, contest: whole, lines }];
  });
  if (panels.length === 0) return [];
  const places = distinct(views.flatMap((view) => [...view.places.values()]));
  const values = places.every((x) => typeof x === 'number')
    ? places.sort((a, b) => a - b)
    : places.map(String);
  const scores = panels.flatMap(({ lines }) =>
    lines.flatMap(({ points }) => points.map(({ score }): Score => score)),
  );
  const steps = distinct(views.map(({ step }) => step));
  return [
    figure(
      about.name,
      about.title,
      lineChart(panels, { label: about.axis, values }),
      whole.meaning,
      ...about.remarks,
      panels.length > 1 && 'Each panel has its own scale.',
      whiskers({ ...whole, scores }),
      whole.measure !== 'count' && caches(steps),
      pageSizes(whole),
      COINCIDING,
      levelled(scores),
      remark,
    ),
  ];
}

/** A window keeps its area, so the cost of a query grows with what it finds. */
function answerSizes(members: Member[], steps: Step[]): string {
  const ranges = steps.flatMap(({ id, label, per }) => {
    const found = members.flatMap(({ steps }) => steps[id - 1].results ?? []);
    if (per === null || found.length === 0) return [];
    const [least, most] = [Math.min(...found), Math.max(...found)];
    return most > 1.1 * least ? `${number(least)} to ${number(most)} per ${per} in ${label}` : [];
  });
  return ranges.length > 0 ? `The rows found differ with the data: ${ranges.join('; ')}.` : '';
}

/** The members of each source, smallest first, one of each size. */
function sources(members: Member[]): Member[][] {
  return [...groupBy(members, ({ label }) => label).values()].map((own) =>
    [...groupBy(own, ({ experiment }) => experiment.rows).values()]
      .map(([first]) => first)
      .sort((a, b) => a.experiment.rows - b.experiment.rows),
  );
}

/** One source has a panel for each step. Several have a figure for each, with a panel each. */
function againstSize(members: Member[], measures: Measured[]): Html[] {
  const scaled = sources(members).filter((own) => own.length > 1);
  const view = (title: string, step: Step, own: Member[]): View => ({
    title,
    step,
    places: new Map(own.map((member) => [member, member.experiment.rows])),
  });
  const axis = 'rows, log scale';
  return measures.flatMap((measured) => {
    const { name, title } = measured.whole;
    const steps = typicalSteps(stepsOf(measured), MOST_STEPS);
    const omission = shownOf(steps, stepsOf(measured), 'steps');
    if (scaled.length === 1) {
      const [own] = scaled;
      const views = steps.map((step) => view(step.label, step, own));
      return drawFigure(measured, views, {
        name: `${name}-by-size`,
        title: `${title}, against the rows of ${own[0].label}`,
        axis,
        remarks: [answerSizes(own, steps), omission],
      });
    }
    return steps.flatMap((step) => {
      const views = scaled.map((own) => view(own[0].label, step, own));
      return drawFigure(measured, views, {
        name: `${name}-by-size-${slug(step.label)}`,
        title: `${title}, against size: ${step.label}`,
        axis,
        remarks: [answerSizes(scaled.flat(), [step]), omission],
      });
    });
  });
}

/** Each source at the largest size that all have or, if they share none, at its own largest. */
function comparable(members: Member[]): Member[] {
  const all = sources(members);
  const at = (own: Member[], { experiment }: Member): Member | undefined =>
    own.find((member) => member.experiment.rows === experiment.rows);
  const shared = all[0].findLast((size) => all.every((own) => at(own, size)));
  return all.map((own) => (shared ? at(own, shared)! : own.at(-1)!));
}

function sideBySide(members: Member[], measures: Measured[]): Html[] {
  const chosen = comparable(members);
  const sizes = distinct(chosen.map(({ experiment }) => experiment.rows));
  const isCut = chosen.some(({ label }) => clip(label, TICK_WIDTH) !== label);
  const numbered = (member: Member, text: string): string =>
    isCut ? `#${member.experiment.id} ${text}` : text;
  const places = new Map(chosen.map((member) => [member, numbered(member, member.label)]));
  const names = chosen.map((member) => numbered(member, member.name)).join('; ');
  return measures.flatMap((measured) => {
    const { name, title } = measured.whole;
    const steps = typicalSteps(stepsOf(measured), MOST_STEPS);
    const views = steps.map((step) => ({ title: step.label, step, places }));
    return drawFigure(measured, views, {
      name: `${name}-by-data-set`,
      title: `${title}, by data set`,
      axis: sizes.length > 1 ? 'data set (sizes differ)' : `data set, ${plural(sizes[0], 'row')}`,
      remarks: [
        (sizes.length > 1 || isCut) && `The data sets: ${names}.`,
        answerSizes(chosen, steps),
        shownOf(steps, stepsOf(measured), 'steps'),
      ],
    });
  });
}

function winnerTable(measured: Measured): Html {
  const steps = stepsOf(measured);
  const cell = (contest: Contest, { id }: Step): Content => {
    const step = contest.steps.find((each) => each.id === id);
    const all = step ? outcomes(contest, step) : [];
    return all.map(({ leaders, close, isDecided, league }) => {
      const best = isDecided ? leaders : [...leaders, ...close];
      const names = listOf(best.map(({ configuration }) => configuration.label));
      const notes = [all.length > 1 && league, !isDecided && 'no clear winner', flag(step!)];
      return markup`<div>${isDecided ? markup`<b>${names}</b>` : names}<small>${notes.filter(Boolean).join(', ')}</small></div>`;
    });
  };
  return table(
    ['Data set', ...steps.map(({ label }) => label)],
    [...measured.parts].map(([{ name }, own]) => [name, ...steps.map((step) => cell(own, step))]),
  );
}

function nameOf({ members }: Series, shown: Study): string {
  return members.find(({ experiment }) => experiment.id === shown.experiment!.id)!.name;
}

function overview({ members }: Series, measures: Measured[], name: string): Content[] {
  const rows = members.map(({ label, experiment: { rows, skipped, id } }) => [
    label,
    ...[rows, skipped].map(number),
    id,
  ]);
  const ranked = measures.filter(({ whole }) => !['elapsed', 'index-size'].includes(whole.name));
  return [
    markup`<p>Each data set is stored as an experiment with a number of its own. From “Who won” on, this report is about <b>${name}</b> alone; <code>pg-festival report -e NUMBER</code> chooses another.</p>`,
    table(['Data set', 'Rows', 'Rows left out', 'Experiment'], rows, 1),
    ranked.map((each) => folded(`The best on each: ${each.whole.title}`, winnerTable(each))),
  ];
}

/** Those of all members, each named with its data set. */
export function faultsOf({ members }: Series): Fault[] {
  return members.flatMap(({ name, faults }) =>
    faults.map((fault) => ({ ...fault, label: `${fault.label}, on ${name}` })),
  );
}

/** The charts across data sets need the warnings of them all. Those of `shown` follow anyway. */
function seriesCaveats({ members }: Series, shown: Study): Html[] {
  const told = ['', ...caveatsOf(shown.experiment!.definition)];
  const all = members.flatMap((member) =>
    [...caveatsOf(member.experiment.definition), unerased(member)]
      .filter((text) => !told.includes(text))
      .map((text) => ({ text, name: member.name })),
  );
  return [...groupBy(all, ({ text }) => text)].map(([text, where]) =>
    caution(`On ${where.map(({ name }) => name).join('; ')}`, text),
  );
}

export function seriesAlerts(series: Series, shown: Study): Content {
  const faults = faultsOf(series).map(
    ({ label, status, error }) =>
      markup`<li><b>${label}</b> ${status === 'wrong' ? 'gave wrong answers' : 'failed'}: ${error.slice(0, 300)}</li>`,
  );
  const begun = series.members.filter(({ experiment }) => experiment.missing > 0);
  const unfinished = [...begun.map(({ name }) => name), ...series.absent];
  const notes = series.members.flatMap(({ name, experiment }) =>
    experiment.checkNotes.map(
      ({ note, labels }) => markup`<small>On ${name}, in ${listOf(labels)}, ${note}.</small>`,
    ),
  );
  return [
    faults.length > 0 &&
      markup`<div class="alert" role="alert"><h2>Faults on some data sets</h2><ul>${faults}</ul>
<p>Each is left out of the charts for that data set.</p></div>`,
    unfinished.length > 0 &&
      caution(
        'Unfinished data sets',
        `Trials have yet to run on ${unfinished.join('; ')}. Run the file again to resume.`,
      ),
    notes.length > 0 && caution('From the checks', notes),
    seriesCaveats(series, shown),
  ];
}

/** Says which data set a section is about, for a reader who jumps to it by its link. */
export function aboutOne(series: Series, shown: Study, section: Section): Section {
  if (section.content.length === 0) return section;
  const reminder = markup`<p>On <b>${nameOf(series, shown)}</b> alone.</p>`;
  return { ...section, content: [reminder, ...section.content] };
}

/** They go before those about `shown`, which is one of the members. */
export function seriesSections(series: Series, shown: Study): Section[] {
  const { members } = series;
  const measures = measuresOf(members);
  return [
    {
      id: 'data-sets',
      title: 'Data sets',
      content: overview(series, measures, nameOf(series, shown)),
    },
    { id: 'data-size', title: 'Cost against size', content: againstSize(members, measures) },
    { id: 'by-data-set', title: 'Data sets compared', content: sideBySide(members, measures) },
  ];
}
