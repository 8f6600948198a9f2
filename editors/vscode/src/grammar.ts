// The TextMate grammar, which colours each line separately. Where the right colour depends on the whole file,
// the language server's tokens correct it.

const REGISTER = "[A1-6X]";
const TEST = "N|Z|P|NN|NZ|NP";
const WITHOUT_OPERAND = "NOP|HLT|NUM|CHAR|FLOT|FIX|INT";
const WITH_OPERAND = [
  "F?(?:ADD|SUB|MUL|DIV)|FCMP|AND|OR|XOR|MOVE|S[LR](?:AX|A|C|B)|IN|OUT|IOC",
  `LD${REGISTER}N?|ST[A1-6XJZ]|(?:INC|DEC|ENT|ENN|CMP)${REGISTER}`,
  `J(?:MP|SJ|OV|NOV|L|E|G|GE|NE|LE|BUS|RED)|J${REGISTER}(?:${TEST})|J[AX][EO]`,
].join("|");
/** Every name that may appear in the OP field. */
export const OPERATION = `${WITHOUT_OPERAND}|${WITH_OPERAND}|EQU|ORIG|CON|ALF|END`;

const SYMBOL = "[\\w∆∑∏]+";
const WORD_END = "(?![^\\s;#{])";

interface Rule {
  name?: string;
  contentName?: string;
  match?: string;
  begin?: string;
  end?: string;
  captures?: Record<number, Rule>;
  patterns?: Rule[];
}

const CLAIM: Rule = { name: "constant.other.claim.mixal", match: "\\{[^{}]*\\}" };
const REMARK: Rule = { name: "comment.line.mixal", patterns: [CLAIM] };
const OPERAND: Rule = {
  patterns: [
    { name: "string.quoted.double.mixal", match: '"[^"]*"?' },
    { name: "constant.numeric.mixal", match: "\\d+(?!\\w)" },
    { name: "variable.other.mixal", match: SYMBOL },
    { name: "keyword.operator.mixal", match: "[-+*/:=−]" },
  ],
};

/** The name of an operation is treated as a label only if it starts in column 1. */
const LABEL = `(?:(?:^|\\s*(?!(?:${OPERATION})${WORD_END}))(${SYMBOL})\\s)?`;
const ADDRESS = '(?:\\s+((?:"[^"]*"?|[^\\s;#{])+))?';

function statement(operations: string, scope: string, operand: string, inside: Rule): Rule {
  return {
    match: `(?i)^(?:\\s*(\\d+)\\s)?${LABEL}\\s*(${operations})${WORD_END}${operand}\\s*(.*)`,
    captures: {
      1: { name: "comment.line.number.mixal" },
      2: { name: "entity.name.function.mixal" },
      3: { name: scope },
      4: inside,
      5: REMARK,
    },
  };
}

const INSTRUCTION = "keyword.other.instruction.mixal";
const DIRECTIVE = "keyword.control.directive.mixal";
const { match: END, captures: IN_END } = statement("END", DIRECTIVE, ADDRESS, OPERAND);

export const GRAMMAR: Rule & { scopeName: string } = {
  scopeName: "source.mixal",
  patterns: [
    {
      match: "^\\s*(?:\\d+\\s+)?(?:[*;#]|//).*",
      captures: {
        0: {
          ...REMARK,
          patterns: [
            CLAIM,
            { name: "storage.type.case.mixal", match: "(?<=^\\* )(?:case|define|given|input|expect):" },
          ],
        },
      },
    },
    // The lines after END are cards.
    { begin: END, captures: IN_END, end: "(?!)", contentName: "string.unquoted.card.mixal" },
    statement("ALF", DIRECTIVE, '(\\s+"[^"]*"?|  .{0,5}(?!\\S)| .{0,5}(?!\\S)|\\s+\\S{1,5})?', {
      name: "string.unquoted.mixal",
    }),
    statement("EQU|ORIG|CON", DIRECTIVE, ADDRESS, OPERAND),
    statement(WITHOUT_OPERAND, INSTRUCTION, "()", OPERAND),
    statement(WITH_OPERAND, INSTRUCTION, ADDRESS, OPERAND),
  ],
};
