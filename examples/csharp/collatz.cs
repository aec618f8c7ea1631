// Prints the start below 100 whose Collatz sequence takes the most steps to reach 1, and that number of steps.

class Collatz {
    int best;
    int most;

    void main() {
        most = 0;
        for (int n, n = 1; n < 100; n = n + 1) {
            int count;
            count = steps(n);
            if (count > most) {
                best = n;
                most = count;
            }
        }
        print(best, most);
    }

    int steps(int n) {
        int count;
        for (count = 0; n != 1; count = count + 1) {
            if (n % 2 == 0) n = n / 2;
            else n = 3 * n + 1;
        }
        return count;
    }
}
