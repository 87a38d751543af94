// Lint rules that keep to one effect a statement. Tests may be terser.

import { fileURLToPath } from "node:url";

const TESTS = fileURLToPath(new URL("../tests/", import.meta.url));
/** The places where an assignment is the only effect. */
const ASSIGNS_ALONE = ["ExpressionStatement", "ForStatement", "ArrowFunctionExpression"];

function rule(
  visitor: (refuse: (node: Deno.lint.Node) => void) => Deno.lint.LintVisitor,
  message: string,
): Deno.lint.Rule {
  return {
    create(context) {
      if (context.filename.startsWith(TESTS)) return {};
      return visitor((node) => context.report({ node, message }));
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
  },
};

export default plugin;
