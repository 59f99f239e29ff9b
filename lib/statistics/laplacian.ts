/**
 * Solves sum_j links[i][j] (x_i - x_j) + exits[i] x_i = sources[i], for links and exits of 0 or more.
 *
 * Nodes are eliminated in turn with no subtraction (Grassmann, Taksar and Heyman, Oper. Res. 33, 1107), so
 * links may differ by any factor. A node that can get caught with no way to an exit has no finite x.
 */
export function solveLaplacian(
  givenLinks: readonly ArrayLike<number>[],
  givenExits: readonly number[],
  givenSources: readonly number[],
): number[] {
  const links = givenLinks.map((row) => Array.from(row));
  const [exits, sources] = [[...givenExits], [...givenSources]];
  const size = links.length;
  const totals = exits.map(() => 0);
  for (let k = 0; k < size; k++) {
    totals[k] = exits[k];
    for (let j = k + 1; j < size; j++) totals[k] += links[k][j];
    for (let i = k + 1; i < size; i++) {
      if (links[i][k] === 0) continue;
      const share = links[i][k] / totals[k];
      sources[i] += share * sources[k];
      if (totals[k] === 0) continue;
      exits[i] += share * exits[k];
      for (let j = k + 1; j < size; j++) links[i][j] += share * links[k][j];
    }
  }
  const solution = [...sources];
  for (let k = size - 1; k >= 0; k--) {
    for (let j = k + 1; j < size; j++)
      if (links[k][j] > 0) solution[k] += links[k][j] * solution[j];
    solution[k] /= totals[k];
  }
  return solution;
}
