#include "geometry/assignment.hpp"

#include <cmath>

namespace viper {

std::vector<int> cheapest_assignment(const std::vector<std::vector<double>>& costs) {
    const int size = static_cast<int>(costs.size());
    const int spare = size; // The column that each new row starts from.
    std::vector<double> row_price(size, 0);
    std::vector<double> column_price(size + 1, 0);
    std::vector<int> owner(size + 1, -1);

    for (int row = 0; row < size; ++row) {
        // Dijkstra over reduced costs, until it reaches a free column.
        std::vector<double> slack(size, HUGE_VAL);
        std::vector<int> came_from(size, spare);
        std::vector<bool> reached(size + 1);
        owner[spare] = row;
        int column = spare;
        while (owner[column] >= 0) {
            reached[column] = true;
            int next = -1;
            for (int other = 0; other < size; ++other) {
                if (reached[other]) continue;
                const double reduced = costs[owner[column]][other] - row_price[owner[column]] - column_price[other];
                if (reduced < slack[other]) {
                    slack[other] = reduced;
                    came_from[other] = column;
                }
                if (next < 0 || slack[other] < slack[next]) next = other;
            }
            const double step = slack[next];
            for (int other = 0; other <= size; ++other) {
                if (reached[other]) {
                    row_price[owner[other]] += step;
                    column_price[other] -= step;
                } else {
                    slack[other] -= step;
                }
            }
            column = next;
        }
        for (; column != spare; column = came_from[column]) owner[column] = owner[came_from[column]];
    }

    std::vector<int> columns(size);
    for (int column = 0; column < size; ++column) columns[owner[column]] = column;
    return columns;
}

} // namespace viper
