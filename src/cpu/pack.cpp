#include "cpu/pack.h"

namespace uvstats {
namespace {

// A tile of pack_rows by this many doubles stays in the first-level cache while it is multiplied.
constexpr int pack_columns = 32;
constexpr Extent tile_entries = Extent{pack_rows} * pack_columns;

}  // namespace

void pack(const Side& side, const Rectangle& area, const TileKernels& kernels, Workspace& workspace,
          const Panels<double>& out) {
  const std::vector<Plane>& planes = side.planes.tiles;
  double* const buffers =
      workspace.tiles.reserve(count(planes) * tile_entries + 2 * Extent{area.columns});
  double* const weights = buffers + count(planes) * tile_entries;
  std::fill_n(weights, area.columns, 1.0);
  for (const Plane& plane : side.planes.weights) {
    const Tile values =
        load_tile(plane, {area.column, 0, area.columns, 1}, kernels, weights + area.columns);
    for (int column = 0; column < area.columns; ++column) weights[column] *= values.data[column];
  }

  const Extent panel_entries = Extent{out.panel} * area.columns;
  const Extent panels = divide_up(area.rows, out.panel);
  std::fill_n(out.scales, panels, 1.0);
  if (area.rows % out.panel != 0) {
    std::fill_n(out.data + (panels - 1) * panel_entries, panel_entries, 0.0);
  }
  std::vector<Tile> tiles(planes.size());
  for (int top = 0; top < area.rows; top += pack_rows) {
    const int rows = std::min(pack_rows, area.rows - top);
    for (int left = 0; left < area.columns; left += pack_columns) {
      const int columns = std::min(pack_columns, area.columns - left);
      for (int at = 0; at < count(planes); ++at) {
        tiles[at] = load_tile(planes[at], {area.row + top, area.column + left, rows, columns},
                              kernels, buffers + at * tile_entries);
      }
      for (int row = top; row < top + rows; row += out.panel) {
        const int height = std::min(out.panel, top + rows - row);
        double* const to =
            out.data + row / out.panel * panel_entries + Extent{left} * out.panel + row % out.panel;
        kernels.store({tiles.data(), count(tiles), height, columns}, weights + left, to, out.panel,
                      false);
        for (Tile& tile : tiles) tile.data += height;
      }
    }
  }
}

void pack(const Side& side, const Rectangle& area, const TileKernels& kernels, Workspace& workspace,
          const Panels<float>& out) {
  const int group = std::max(pack_rows, out.panel);
  const int panel_entries = out.panel * area.columns;
  double* const staging = workspace.staging.reserve(Extent{group} * area.columns);
  for (int top = 0; top < area.rows; top += group) {
    const int rows = std::min(group, area.rows - top);
    const Extent first = top / out.panel;
    pack(side, {area.row + top, area.column, rows, area.columns}, kernels, workspace,
         Panels<double>{staging, out.scales + first, out.panel});
    for (Extent at = 0; at < divide_up(rows, out.panel); ++at) {
      out.scales[first + at] = kernels.narrow(staging + at * panel_entries, panel_entries,
                                              out.data + (first + at) * panel_entries);
    }
  }
}

}  // namespace uvstats
