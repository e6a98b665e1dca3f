// Reads the C library's XML format. The parser, saxes, does not process DTDs, so no entity that a
// file declares is ever expanded or fetched.

import { SaxesParser } from 'saxes';
import { splitBytes } from '../../base/bytes.js';
import { counted, invalidFile, shown } from '../../base/errors.js';
import { KERNELS, MAX_COUNT, MAX_INPUTS, MAX_OUTPUTS } from './records.js';
import { checkCount, fieldLayouts, modelLayout } from './records.js';
import type { FieldMember, FieldSink, RecordLayout, ModelHeader } from './records.js';
import type { ModelParser, ParsedFile } from './records.js';
import { decodeText, encodingOf } from '../text.js';
import { RecordBuilder, type ValueElement } from './xml-values.js';
import { escapeText } from './xml-writer.js';

type Attributes = Record<string, string>;

/** The handlers for one element's content. `open` returns undefined for an unknown child. */
interface Scope {
  open?(element: string, attributes: Attributes): Scope | undefined;
  text?(text: string): void;
  close?(): void;
}

const VALUE_ELEMENTS = ['integer', 'scalar', 'vector', 'matrix'];
/** Members that a field may lack, since learning overwrites them before use or never reads them. */
const OPTIONAL_MEMBERS: FieldMember[] = ['w', 's', 'var_x'];
const MAX_WARNINGS = 20;
const MAX_DEPTH = 64;
const IGNORED: Scope = {};

const PRUNED_SLOT = { shape: 'integer', offset: 0, rows: 1, columns: 1 } as const;
const OUTPUT_LAYOUT: RecordLayout<'n_pruned'> = {
  slots: { n_pruned: PRUNED_SLOT },
  entries: [['n_pruned', PRUNED_SLOT]],
  length: 1,
  fileBytes: 4,
};

export class XmlParser implements ModelParser {
  private readonly parser = new SaxesParser();
  /** Each distinct warning, with the line where it first occurred. */
  private readonly warnings = new Map<string, number>();
  private header?: ModelHeader;
  private decoder?: TextDecoder;

  private get place(): string {
    return `line ${this.parser.line}`;
  }

  constructor(private readonly sink: FieldSink) {
    const scopes: Scope[] = [
      { open: (element, attributes) => this.openModel(element, attributes) },
    ];
    const current = (): Scope => scopes[scopes.length - 1];
    this.parser.on('opentag', ({ name, attributes }) => {
      if (scopes.length > MAX_DEPTH) throw invalidFile(`${this.place}: elements nest too deep`);
      const scope = current().open?.(name, attributes);
      if (!scope && current() !== IGNORED) {
        const label = 'name' in attributes ? ` name='${attributes.name.slice(0, 40)}'` : '';
        this.warn(`ignored the unknown element <${name.slice(0, 40)}${label}>`);
      }
      scopes.push(scope ?? IGNORED);
    });
    this.parser.on('text', (text) => current().text?.(text));
    this.parser.on('cdata', (text) => current().text?.(text));
    this.parser.on('closetag', () => scopes.pop()?.close?.());
    this.parser.on('doctype', () => this.warn('ignored the document type and its entities'));
    this.parser.on('error', ({ message }) => {
      const cause = message.replace(/^\d+:\d+: /, '').slice(0, 120);
      throw invalidFile(`${this.place}: the XML is cut off or malformed: ${cause}`);
    });
  }

  /**
   * Parses the next chunk. The encoding is detected from the first one, so that should be large.
   */
  push(chunk: Uint8Array): void {
    for (const bytes of splitBytes(chunk)) {
      const isFirst = !this.decoder;
      this.decoder ??= new TextDecoder(encodingOf(bytes));
      const text = this.decoder.decode(bytes, { stream: true });
      this.parser.write(isFirst ? this.fixStart(text) : text);
    }
  }

  end(): ParsedFile {
    this.parser.write(this.decoder?.decode() ?? '').close();
    const warnings = [...this.warnings].map(([warning, line]) => `line ${line}: ${warning}`);
    return { header: this.header as ModelHeader, warnings };
  }

  private warn(warning: string, line = this.parser.line): void {
    if (this.warnings.size < MAX_WARNINGS && !this.warnings.has(warning)) {
      this.warnings.set(warning, line);
    }
  }

  /**
   * Repairs two common faults at the start of a file: the C library does not escape the model's
   * name, and editors leave blank lines before the XML declaration.
   */
  private fixStart(text: string): string {
    return text
      .replace(/^(\s+)(<\?xml[^>]*>)/, '$2$1')
      .replace(/(?<=<LWPR name=')[^\n]{1,1024}?(?=' nIn='\d)/, (name: string, at: number) => {
        const isWellFormed =
          !/<|&(?![#\w]+;)/.test(name) && !name.replace(/'\s+\w+='/g, '').includes("'");
        if (isWellFormed) return name;
        this.warn('the name was not escaped', text.slice(0, at).split('\n').length);
        return escapeText(name);
      });
  }

  private count(attributes: Attributes, name: string, least: number, most: number): number {
    const text = attributes[name] as string | undefined;
    if (!text?.trim()) throw invalidFile(`${this.place}: the attribute ${name} is missing`);
    return checkCount(this.place, name, Number(text), least, most);
  }

  private openValue(
    record: RecordBuilder<string>,
    element: string,
    attributes: Attributes,
  ): Scope | undefined {
    if (!VALUE_ELEMENTS.includes(element) || !record.knows(attributes.name)) return undefined;
    const value: ValueElement = {
      name: attributes.name,
      attributes,
      line: this.parser.line,
      text: '',
    };
    return { text: (text) => (value.text += text), close: () => record.add(value) };
  }

  private openModel(element: string, attributes: Attributes): Scope {
    if (element !== 'LWPR') {
      throw invalidFile(`${this.place}: the root element is <${element.slice(0, 40)}>, not <LWPR>`);
    }
    const nIn = this.count(attributes, 'nIn', 1, MAX_INPUTS);
    const nOut = this.count(attributes, 'nOut', 1, MAX_OUTPUTS);
    const { name = '', kernel: kernelName = 'Gaussian' } = attributes;
    const kernel = KERNELS.find((known) => known === kernelName.toLowerCase());
    if (!kernel) this.warn(`the kernel is ${shown(kernelName)}, which is unknown; using gaussian`);

    const record = new RecordBuilder(modelLayout({ nIn, nOut }));
    const layoutOf = fieldLayouts(nIn);
    const outputs = new Map<number, number>();
    this.sink.begin({ nIn, nOut });
    return {
      open: (child, childAttributes) => {
        if (child !== 'SubModel') return this.openValue(record, child, childAttributes);
        const index = this.count(childAttributes, 'out_dim', 0, nOut - 1);
        if (outputs.has(index)) throw invalidFile(`${this.place}: output ${index} is given twice`);
        return this.openOutput(childAttributes, index, nIn, layoutOf, (pruned) =>
          outputs.set(index, pruned),
        );
      },
      close: () => {
        if (outputs.size < nOut) {
          throw invalidFile(
            `${this.place}: nOut is ${nOut}, but the file has ${counted(outputs.size, 'SubModel')}`,
          );
        }
        this.header = {
          name,
          nIn,
          nOut,
          kernel: kernel ?? 'gaussian',
          values: record.finish(),
          missing: new Set(record.missing),
          pruned: [...outputs].sort(([a], [b]) => a - b).map(([, pruned]) => pruned),
        };
      },
    };
  }

  private openOutput(
    attributes: Attributes,
    output: number,
    nIn: number,
    layoutOf: (nReg: number) => RecordLayout<FieldMember>,
    done: (pruned: number) => void,
  ): Scope {
    const stated =
      'numRFS' in attributes ? this.count(attributes, 'numRFS', 0, MAX_COUNT) : undefined;
    const record = new RecordBuilder(OUTPUT_LAYOUT);
    let count = 0;
    return {
      open: (child, childAttributes) => {
        if (child !== 'ReceptiveField') return this.openValue(record, child, childAttributes);
        const nReg = this.count(childAttributes, 'nReg', 1, nIn);
        count++;
        return this.openField(layoutOf(nReg), (values) => this.sink.add(output, { nReg, values }));
      },
      close: () => {
        if (stated !== undefined && stated !== count) {
          throw invalidFile(
            `${this.place}: numRFS is ${stated}, but the SubModel has ${counted(count, 'field')}`,
          );
        }
        done(checkCount(this.place, 'n_pruned', record.finish()[0], 0, MAX_COUNT));
      },
    };
  }

  private openField(
    layout: RecordLayout<FieldMember>,
    done: (values: Float64Array) => void,
  ): Scope {
    const record = new RecordBuilder(layout);
    return {
      open: (child, attributes) => this.openValue(record, child, attributes),
      close: () => {
        for (const name of record.missing) {
          if (!OPTIONAL_MEMBERS.includes(name))
            throw invalidFile(`${this.place}: the field that ends here has no ${name}`);
          this.warn(`a field has no ${name}; using 0`);
        }
        done(record.finish());
      },
    };
  }
}

/** Whether a file's first bytes look like XML rather than the binary format. */
export function isXml(bytes: Uint8Array): boolean {
  const start = bytes.subarray(0, 4096);
  return /^\s*</.test(decodeText(start));
}
