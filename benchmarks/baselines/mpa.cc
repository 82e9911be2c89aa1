// The sum-product MPA as one would first write it: scalar, in double, for 4x6 and M = 4 with six
// iterations. Prints its blocks per CPU second.
#include <array>
#include <cmath>
#include <complex>
#include <cstdio>
#include <ctime>
#include <random>

namespace {

using Complex = std::complex<double>;
using Message = std::array<double, 4>;
constexpr int kBlocks = 4000, kIterations = 6;
constexpr int kUsersOn[4][3] = {{1, 2, 4}, {0, 2, 5}, {1, 3, 5}, {0, 3, 4}};

// Returns the sum of the LLRs, so that none of the work can be dropped.
double Detect(const Complex (&points)[4][3][4], const Complex (&y)[4], double n0) {
  double table[4][4][4][4];
  for (int k = 0; k < 4; ++k) {
    for (int i = 0; i < 64; ++i) {
      const Complex sum = points[k][0][i / 16] + points[k][1][i / 4 % 4] + points[k][2][i % 4];
      table[k][i / 16][i / 4 % 4][i % 4] = std::exp(-std::norm(y[k] - sum) / n0);
    }
  }
  Message to_user[4][3], belief[6];
  for (auto& resource : to_user) std::fill_n(resource, 3, Message{1, 1, 1, 1});
  std::fill_n(belief, 6, Message{1, 1, 1, 1});
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    for (int k = 0; k < 4; ++k) {
      Message in[3], out[3] = {};
      for (int i = 0; i < 12; ++i) {
        in[i / 4][i % 4] = belief[kUsersOn[k][i / 4]][i % 4] / to_user[k][i / 4][i % 4];
      }
      for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < 4; ++b) {
          for (int c = 0; c < 4; ++c) {
            out[0][a] += table[k][a][b][c] * in[1][b] * in[2][c];
            out[1][b] += table[k][a][b][c] * in[0][a] * in[2][c];
            out[2][c] += table[k][a][b][c] * in[0][a] * in[1][b];
          }
        }
      }
      for (int u = 0; u < 3; ++u) {
        const double scale = 1 / (out[u][0] + out[u][1] + out[u][2] + out[u][3]);
        for (int m = 0; m < 4; ++m) to_user[k][u][m] = out[u][m] * scale;
      }
    }
    std::fill_n(belief, 6, Message{1, 1, 1, 1});
    for (int i = 0; i < 48; ++i) {
      belief[kUsersOn[i / 12][i / 4 % 3]][i % 4] *= to_user[i / 12][i / 4 % 3][i % 4];
    }
  }
  double total = 0;
  for (const Message& p : belief) {
    total += std::log((p[0] + p[1]) / (p[2] + p[3])) + std::log((p[0] + p[2]) / (p[1] + p[3]));
  }
  return total;
}

}  // namespace

int main() {
  std::mt19937 generator;
  std::normal_distribution<double> normal;
  static Complex points[4][3][4], y[kBlocks][4];
  for (int i = 0; i < 48; ++i)
    points[i / 12][i / 4 % 3][i % 4] = {normal(generator), normal(generator)};
  for (auto& block : y) {
    for (Complex& sample : block) sample = {normal(generator), normal(generator)};
  }
  double total = 0;
  const std::clock_t start = std::clock();
  for (const auto& block : y) total += Detect(points, block, 2.0);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  std::printf("%g %g\n", total, kBlocks / seconds);
}
