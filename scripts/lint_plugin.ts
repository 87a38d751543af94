// Lint rules that keep to one effect a statement, and keep `instanceof` from the platform's classes.
// Tests are exempt.

import { fileURLToPath } from "node:url";

const TESTS = fileURLToPath(new URL("../tests/", import.meta.url));
/** The places where an assignment is the only effect. */
const ASSIGNS_ALONE = ["ExpressionStatement", "ForStatement", "ArrowFunctionExpression"];
const LIBRARY = ["stream", "ordered", "io", "parallel"].map((folder) =>
  fileURLToPath(new URL(`../${folder}/`, import.meta.url))
);

function rule(
  visitor: (refuse: (node: Deno.lint.Node) => void, path: string) => Deno.lint.LintVisitor,
  message: string,
): Deno.lint.Rule {
  return {
    create(context) {
      if (context.filename.startsWith(TESTS)) return {};
      return visitor((node) => context.report({ node, message }), context.filename);
    },
  };
}

const plugin: Deno.lint.Plugin = {
  name: "weir",
  rules: {
    "no-comma-operator": rule(
      (refuse) => ({ SequenceExpression: refuse }),
      "Write each effect as a statement of its own, without the comma operator",
    ),
    "no-void-operator": rule(
      (refuse) => ({ 'UnaryExpression[operator="void"]': refuse }),
      "Write a block instead of discarding a value with void",
    ),
    "no-nested-assignment": rule(
      (refuse) => ({
        AssignmentExpression(node) {
          if (!ASSIGNS_ALONE.includes(node.parent.type)) refuse(node);
        },
      }),
      "Assign in a statement of its own",
    ),
    "no-platform-instanceof": rule(
      (refuse, path) => ({
        'BinaryExpression[operator="instanceof"]'(node: Deno.lint.BinaryExpression) {
          const applies = LIBRARY.some((folder) => path.startsWith(folder)) &&
            !path.endsWith("kinds.ts");
          if (applies && node.right.type === "Identifier" && node.right.name in globalThis) {
            refuse(node);
          }
        },
      }),
      "The value may be from another realm: use stream/base/kinds.ts",
    ),
  },
};

export default plugin;
