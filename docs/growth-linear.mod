// growth.mod, log-linearised by hand. Its Euler equation has a slip.
var c k z; varexo e;
parameters alpha beta delta rho;
alpha = 0.36; beta = 0.96; delta = 0.1; rho = 0.9;
model(linear);
#y_k = (1/beta - 1 + delta)/alpha;
k = k(-1)/beta + y_k*z - (y_k - delta)*c;
c = c(+1) - alpha*beta*y_k*(z(+1) + (1-alpha)*k);
z = rho*z(-1) + e;
end;
