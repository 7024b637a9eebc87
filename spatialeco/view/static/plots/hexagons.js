// A lattice of hexagons, one cell wide each. Odd rows are shifted right by half a cell.

const ROW_HEIGHT = Math.sqrt(3) / 2;
const TO_A_CORNER = 1 / Math.sqrt(3);

/** @typedef {{ rows: number, columns: number }} Grid */

/**
 * @param {Grid} grid
 * @returns {number[]} its width and height
 */
export function hexagonsSize({ rows, columns }) {
  return [columns + 0.5, (rows - 1) * ROW_HEIGHT + 2 * TO_A_CORNER];
}

/**
 * @param {number} row
 * @param {number} column
 * @returns {number[]}
 */
export function hexagonCenter(row, column) {
  return [column + 0.5 + (row & 1) / 2, TO_A_CORNER + row * ROW_HEIGHT];
}

/**
 * The site whose center is nearest, or -1 if that is off the grid.
 * @param {Grid} grid
 * @param {number} x
 * @param {number} y
 */
export function hexagonAt({ rows, columns }, x, y) {
  const above = Math.floor((y - TO_A_CORNER) / ROW_HEIGHT);
  let found = -1;
  let least = Infinity;
  for (let row = above; row <= above + 1; row++) {
    const shifted = x - (row & 1) / 2;
    const column = Math.floor(shifted);
    const distance = (shifted - column - 0.5) ** 2 + (y - TO_A_CORNER - row * ROW_HEIGHT) ** 2;
    if (distance >= least) continue;
    least = distance;
    found = row >= 0 && row < rows && column >= 0 && column < columns ? row * columns + column : -1;
  }
  return found;
}

/**
 * The sites under a brush that is `diameter` sites wide.
 * @param {Grid} grid
 * @param {number[]} point
 * @param {number} diameter
 */
export function hexagonsNear(grid, [x, y], diameter) {
  const found = new Set([hexagonAt(grid, x, y)]);
  for (let down = -diameter / 2; down <= diameter / 2 && diameter > 1; down += 0.5) {
    for (let right = -diameter / 2; right <= diameter / 2; right += 0.5) {
      if (Math.hypot(down, right) <= (diameter - 1) / 2) found.add(hexagonAt(grid, x + right, y + down));
    }
  }
  found.delete(-1);
  return [...found];
}
